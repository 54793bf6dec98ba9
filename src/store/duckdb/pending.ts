import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { mkdir, readFile, rm, rmdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { openDuckDb, WRITER_SETTINGS } from '../../clients/duckdb/database.js';
import { pendingFolderOf } from '../../clients/duckdb/sharing.js';
import { createTemporaryTable, prepareTables } from './tables.js';
import { messageOf, SetupError } from '../../common/errors.js';
import { tableWithColumns } from '../../tables/index.js';
import type { Row, Table } from '../../tables/table.js';
import { inBatches } from '../../common/batches.js';
import { storeRows } from './insert.js';
import { moveDurably } from '../../clients/files/durable.js';
import type { WriteResult } from '../../tables/write-result.js';

const FORMAT = 1;
const BYTES_AT_ONCE = 8_000_000;

/** One write that came while readers had the database. */
interface PendingWrite {
  format: number;
  table: Table;
  rows: Row[];
}

/** Oldest first. */
export function pendingFiles(path: string): string[] {
  const folder = pendingFolderOf(path);
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names
    .filter((name) => name.endsWith('.json'))
    .sort()
    .map((name) => join(folder, name));
}

/** Saves rows durably beside the database, but for those that it would refuse. */
export async function savePending(
  path: string,
  table: Table,
  rows: readonly Row[],
): Promise<WriteResult> {
  const refused = await refusalsOf(table, rows);
  const bad = new Set(refused.map(({ row }) => row));
  const write: PendingWrite = { format: FORMAT, table, rows: rows.filter((row) => !bad.has(row)) };
  const folder = pendingFolderOf(path);
  const last = Number(
    pendingFiles(path)
      .at(-1)
      ?.slice(folder.length + 1)
      .split('-')[0] ?? 0,
  );
  const file = join(folder, `${String(last + 1).padStart(9, '0')}-${randomUUID()}`);
  await mkdir(folder, { recursive: true });
  try {
    await writeFile(file, JSON.stringify(write));
    await moveDurably(file, `${file}.json`, dirname(folder));
  } finally {
    await rm(file, { force: true });
  }
  return refused.length > 0 ? { refused } : {};
}

async function refusalsOf(
  table: Table,
  rows: readonly Row[],
): Promise<NonNullable<WriteResult['refused']>> {
  const trial = await openDuckDb(':memory:', { settings: WRITER_SETTINGS });
  try {
    await createTemporaryTable(trial.connection, table);
    return (await storeRows(trial.connection, table, rows)).refused ?? [];
  } finally {
    trial.close();
  }
}

/** Joins small writes, and keeps each table's rows in the order of their writing. */
export async function* readPending(
  files: readonly string[],
): AsyncGenerator<{ table: Table; rows: Row[] }> {
  const bytesOf = (file: string): number => statSync(file).size;
  for await (const some of inBatches(files, bytesOf, { bytes: BYTES_AT_ONCE })) {
    const byTable = new Map<string, PendingWrite>();
    for (const file of some) {
      const write = await readWrite(file);
      const earlier = byTable.get(write.table.name)?.rows ?? [];
      byTable.set(write.table.name, { ...write, rows: earlier.concat(write.rows) });
    }
    yield* byTable.values();
  }
}

async function readWrite(file: string): Promise<PendingWrite> {
  try {
    const write = JSON.parse(await readFile(file, 'utf8')) as PendingWrite;
    if (write.format === FORMAT) return { ...write, table: asDeclaredToday(write.table) };
    throw new Error(`it has format ${write.format}. Upgrade Trackside`);
  } catch (error) {
    throw new SetupError(`Cannot read ${file}: ${messageOf(error)}.`);
  }
}

/** The write may be an earlier release's. */
function asDeclaredToday(table: Table): Table {
  const declared = tableWithColumns(table.columns.map(({ name }) => name));
  return declared ? { ...declared, name: table.name } : table;
}

/**
 * Moves pending rows into the database. It may be cut short at any step. Only the holder of the
 * write lock removes a file, so none vanishes under a reader.
 */
export async function storePending(connection: DuckDBConnection, path: string): Promise<void> {
  const files = pendingFiles(path);
  if (files.length === 0) return;
  for await (const { table, rows } of readPending(files)) {
    // An earlier run may have had other tables than this one, or older ones.
    await prepareTables(connection, [table], path);
    await storeRows(connection, table, rows);
  }
  for (const file of files) await rm(file);
  await rmdir(pendingFolderOf(path)).catch(() => undefined);
}
