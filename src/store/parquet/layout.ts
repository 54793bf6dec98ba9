import { readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { unescape } from 'node:querystring';
import type { IsoDate } from '../../common/time-zone.js';
import { quoteText } from '../../sql/quote.js';

/** Holds what is not Parquet yet. Spark, Hive and Arrow pass over a name that starts with a dot. */
const WORK_FOLDER = '.trackside';

/** The key under which each file records its table's version. */
export const FORMAT_KEY = 'trackside_format';

/** An empty file in a day's folder, which says that no more rows of that day are expected. */
export const SUCCESS_FILE = '_SUCCESS';

/** Where one table's files are. */
export interface Layout {
  folder: string;
  workFolder: string;
  journal: string;
  /** The file that is being written. */
  draft: string;
  /** A Parquet file with the columns and no rows. */
  empty: string;
  previewFolder: string;
  folderOf(day: IsoDate): string;
  /** Not named `.parquet`, or another tool's search of the folder would count its rows. */
  previewOf(day: IsoDate, stem: string): string;
}

/** The journal's rows of one day, in Parquet form. */
export interface Preview {
  path: string;
  day: IsoDate;
  /** That of the file that it will become. */
  stem: string;
}

/** The path in `parquet://DIR`. A shell does not expand a tilde in the middle of a word. */
export const parseParquetUrl = (text: string): string | undefined =>
  /^parquet:\/\/(.+)/s.exec(text)?.[1]?.replace(/^~(?=\/|$)/, homedir);

/** A table's folder, relative to the root. */
export const tablePath = (tableName: string): string =>
  encodeURIComponent(tableName).replaceAll('.', '%2E');

/** A day's folder, relative to the root, with forward slashes and none at the end. */
export const dayPath = (tableName: string, day: IsoDate): string =>
  `${tablePath(tableName)}/${day.replace(/^(.*)-(.*)-(.*)$/, 'year=$1/month=$2/day=$3')}`;

export function layoutOf(root: string, tableName: string): Layout {
  const name = tablePath(tableName);
  const [folder, workFolder] = [resolve(root, name), resolve(root, WORK_FOLDER)];
  const previewFolder = join(workFolder, `${name}.previews`);
  return {
    folder,
    workFolder,
    journal: join(workFolder, `${name}.journal`),
    draft: join(workFolder, `${name}.draft`),
    empty: join(workFolder, `${name}.empty`),
    previewFolder,
    previewOf: (day, stem) => join(previewFolder, `${day}_${stem}_preview`),
    folderOf: (day) => resolve(root, dayPath(tableName, day)),
  };
}

export function previewsIn(layout: Layout): Preview[] {
  return unlessMissing(() => readdirSync(layout.previewFolder)).flatMap((entry) => {
    const [, day, stem] = /^(.+)_([^.]+).*_preview$/.exec(entry) ?? [];
    return day && stem ? { path: join(layout.previewFolder, entry), day, stem } : [];
  });
}

/** Where the checkpoints of the folder's writers are. */
export const stateFolderIn = (root: string): string => resolve(root, WORK_FOLDER, 'state');

/** The folder of a table's lists of removed rows, relative to the root. */
export const removedRowsPath = (tableName: string): string =>
  `${WORK_FOLDER}/removed/${tablePath(tableName)}`;

/** The files of each table that has some, by its name. */
export function tablesIn(root: string): Map<string, string[]> {
  const tables = readdirSync(root, { withFileTypes: true })
    .filter((entry) => !entry.isFile())
    .map((entry) => unescape(entry.name))
    .map((name): [string, string[]] => [name, parquetFilesIn(layoutOf(root, name).folder)]);
  return new Map(tables.filter(([, files]) => files.length > 0));
}

/** The names of the tables that a writer has opened. */
export function journaledTables(root: string): string[] {
  return unlessMissing(() => readdirSync(resolve(root, WORK_FOLDER)))
    .filter((entry) => entry.endsWith('.journal'))
    .map((entry) => unescape(entry.replace(/\.journal$/, '')));
}

/** Takes a relative path or a key. Names that start with a dot or an underscore are not data. */
export const isParquetFile = (path: string): boolean =>
  path.endsWith('.parquet') && !/(^|[\\/])[._]/.test(path);

/** At any depth. Empty for a folder that does not exist. */
export function parquetFilesIn(folder: string): string[] {
  return unlessMissing(() => readdirSync(folder, { recursive: true, encoding: 'utf8' }))
    .filter(isParquetFile)
    .map((path) => join(folder, path))
    .sort();
}

/** The last file of the last day, found without a listing of the days before it. */
export function lastFileIn(folder: string): string[] {
  const parts = unlessMissing(() => readdirSync(folder)).filter((entry) =>
    /^(year|month|day)=/.test(entry),
  );
  for (const part of parts.sort().reverse()) {
    const found = lastFileIn(join(folder, part));
    if (found.length > 0) return found;
  }
  return parquetFilesIn(folder).slice(-1);
}

export function unlessMissing(list: () => string[]): string[] {
  try {
    return list();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return [];
    throw error;
  }
}

/** The files as a list for DuckDB, which would otherwise take `*`, `?` and `[` for patterns. */
export function fileList(files: readonly string[]): string {
  return `[${files.map((file) => quoteText(file.replace(/[*?[]/g, '[$&]'))).join(', ')}]`;
}

/** SQL that can follow FROM. Files of older formats give NULL for the columns that they lack. */
export function readParquet(files: readonly string[]): string {
  return `read_parquet(${fileList(files)}, hive_partitioning = false, union_by_name = true)`;
}
