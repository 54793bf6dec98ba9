import type { DuckDBConnection } from '@duckdb/node-api';
import { openDuckDb, type DuckDbOptions } from '../../clients/duckdb/database.js';
import { quoteName } from '../../sql/quote.js';
import { hasColumnsOf } from '../../tables/index.js';
import type { Table } from '../../tables/table.js';
import { inDaysSql } from '../copy-conditions.js';
import type { OpenStore, StoredTable } from '../open-store.js';
import { removedInDuckDb } from '../removed-rows.js';
import { nullColumn } from './column-types.js';
import { storeRows } from './insert.js';
import { pendingFiles, readPending } from './pending.js';
import { createTemporaryTable, daysIn, storedTables, storedTypes } from './tables.js';
import { useCurrentViews } from './views.js';

/** Opens a file read-only, with today's columns and the rows that its writer had to leave beside it. */
export async function openDuckDbFile(
  path: string,
  settings?: DuckDbOptions['settings'],
): Promise<OpenStore> {
  const database = await openDuckDb(path, { readOnly: true, settings });
  const { connection } = database;
  try {
    const tables = await storedTables(connection);
    const storedRows = new Map<string, string | undefined>();
    for (const table of tables)
      storedRows.set(table.name, await addMissingColumns(connection, table));
    const extended = new Set<string>();
    for await (const { table, rows } of readPending(pendingFiles(path))) {
      const pending = { ...table, name: `trackside_pending_${table.name}` };
      if (!storedRows.has(table.name))
        storedRows.set(table.name, await addMissingColumns(connection, table));
      const stored = storedRows.get(table.name);
      if (!extended.has(table.name)) await addPendingTable(connection, table, pending, stored);
      extended.add(table.name);
      await storeRows(connection, pending, rows, stored);
    }
    await useCurrentViews(connection, tables);
  } catch (error) {
    database.close();
    throw error;
  }
  return { ...database, reader: connection, table: (table) => findTable(connection, table) };
}

/** A table of the same name that is the user's own counts as absent. */
async function findTable(
  connection: DuckDBConnection,
  table: Table,
): Promise<StoredTable | undefined> {
  const name = quoteName(table.name);
  const found = await connection.run(`FROM ${name} LIMIT 0`).catch(() => undefined);
  if (!found || !hasColumnsOf(table, found.columnNames())) return undefined;
  return {
    days: () => daysIn(connection, table),
    removedIds: (range) => removedInDuckDb(connection, table, range),
    rows: (range = {}) => Promise.resolve(`(FROM ${name} WHERE ${inDaysSql(table, range)})`),
  };
}

/**
 * Hides a table of an earlier version behind a temporary view that has NULL in the newer columns.
 * Returns the stored rows as SQL that can follow FROM, if the file has the table.
 */
async function addMissingColumns(
  connection: DuckDBConnection,
  table: Table,
): Promise<string | undefined> {
  const types = await storedTypes(connection, table);
  if (types.size === 0) return undefined;
  const catalog = (await connection.runAndReadAll('SELECT current_database()')).value(0, 0);
  const stored = `${quoteName(String(catalog))}.main.${quoteName(table.name)}`;
  const missing = table.columns.filter(({ name }) => !types.has(name));
  if (missing.length === 0) return stored;
  const rows = `(SELECT *, ${missing.map(nullColumn).join(', ')} FROM ${stored})`;
  await connection.run(`CREATE TEMP VIEW ${quoteName(table.name)} AS FROM ${rows}`);
  return rows;
}

/** Hides `table` behind a temporary view that adds `pending`, which the stored views then read too. */
async function addPendingTable(
  connection: DuckDBConnection,
  table: Table,
  pending: Table,
  stored: string | undefined,
): Promise<void> {
  const added = quoteName(pending.name);
  const standing = stored
    ? `FROM ${stored} ANTI JOIN ${added} USING (row_id) UNION ALL BY NAME`
    : '';
  await createTemporaryTable(connection, pending);
  await connection.run(
    `CREATE OR REPLACE TEMP VIEW ${quoteName(table.name)} AS ${standing} FROM ${added}`,
  );
}
