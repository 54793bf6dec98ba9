import { existsSync, lstatSync, readdirSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, isAbsolute, join, sep } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { TracksideError } from '../common/errors.js';
import type { Statement } from '../sql/write-targets.js';
import { readAll } from '../clients/duckdb/read.js';
import { pendingFolderOf, stateFolderOf } from '../clients/duckdb/sharing.js';

/** Rejects if the statement would write into `store`, a DuckDB file or a Parquet folder. */
export async function protectStore(
  connection: DuckDBConnection,
  store: string,
  { targets, isCopy }: Statement,
): Promise<void> {
  for (const target of targets) {
    const { rows } = await readAll(connection, `SELECT CAST(${target} AS VARCHAR)`);
    const path = String(rows[0]?.[0]);
    const written = realPath(
      path.replace(/^(duckdb:|file:(\/\/(localhost)?)?)/, '').replace(/^~/, homedir),
    );
    // COPY replaces a file by way of a temporary one beside it.
    const temporary = join(dirname(written), `tmp_${basename(written)}`);
    const isTouched = (part: string): boolean =>
      isWithin(written, part) ||
      isSameFile(written, part) ||
      (isCopy && (isWithin(part, written) || part === temporary));
    if (partsOf(store).some(isTouched)) {
      throw new TracksideError(
        `A query cannot change ${store}, and writing to ${path} could. Choose another path.`,
      );
    }
  }
}

function partsOf(store: string): string[] {
  const root = realPath(store);
  if (!statSync(root).isDirectory())
    return [
      root,
      `${root}.wal`,
      realPath(`${store}.wal`),
      pendingFolderOf(root),
      stateFolderOf(root),
    ];
  const inside = readdirSync(root, { recursive: true, encoding: 'utf8' });
  return [root, ...inside.map((path) => realPath(join(root, path)))];
}

/** Follows every link, even one to a file that does not exist yet. */
function realPath(path: string): string {
  if (existsSync(path)) return realpathSync.native(path);
  const folder = realPath(dirname(path));
  const entry = join(folder, basename(path));
  if (!lstatSync(entry, { throwIfNoEntry: false })?.isSymbolicLink()) return entry;
  const link = readlinkSync(entry);
  return realPath(isAbsolute(link) ? link : folder + sep + link);
}

function isWithin(path: string, folder: string): boolean {
  return join(path, sep).startsWith(join(folder, sep));
}

function isSameFile(...paths: [string, string]): boolean {
  const [a, b] = paths.map((path) => statSync(path, { bigint: true, throwIfNoEntry: false }));
  return a !== undefined && a.ino === b?.ino && a.dev === b.dev;
}
