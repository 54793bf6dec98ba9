import type { DuckDBConnection } from '@duckdb/node-api';
import { openDuckDb, type DuckDb, type DuckDbOptions } from '../../clients/duckdb/database.js';
import { createTemporaryTable, storedTypes } from './tables.js';
import { quoteName } from '../../sql/quote.js';
import { useCurrentViews } from '../views/views.js';
import type { Table } from '../../tables/table.js';
import { storeRows } from './insert.js';
import { pendingFiles, readPending } from './pending.js';

/** Opens a file read-only, with the rows that its writer had to leave beside it. */
export async function openDuckDbFile(
  path: string,
  settings?: DuckDbOptions['settings'],
): Promise<DuckDb> {
  const database = await openDuckDb(path, { readOnly: true, settings });
  const { connection } = database;
  try {
    await useCurrentViews(connection);
    const storedRows = new Map<string, string | undefined>();
    for await (const { table, rows } of readPending(pendingFiles(path))) {
      const pending = { ...table, name: `trackside_pending_${table.name}` };
      if (!storedRows.has(table.name)) {
        storedRows.set(table.name, await extendTable(connection, table, pending));
      }
      await storeRows(connection, pending, rows, storedRows.get(table.name));
    }
  } catch (error) {
    database.close();
    throw error;
  }
  return database;
}

/**
 * Hides `table` behind a temporary view that adds `pending`, which the stored views then read too.
 * Returns the full name of the stored table, if the file has it yet.
 */
async function extendTable(
  connection: DuckDBConnection,
  table: Table,
  pending: Table,
): Promise<string | undefined> {
  const [name, added] = [quoteName(table.name), quoteName(pending.name)];
  await createTemporaryTable(connection, pending);
  if ((await storedTypes(connection, table)).size === 0) {
    await connection.run(`CREATE TEMP VIEW ${name} AS FROM ${added}`);
    return undefined;
  }
  const catalog = (await connection.runAndReadAll('SELECT current_database()')).value(0, 0);
  const stored = `${quoteName(String(catalog))}.main.${name}`;
  const standing = table.finalWhen ? `${stored} ANTI JOIN ${added} USING (row_id)` : stored;
  await connection.run(
    `CREATE TEMP VIEW ${name} AS FROM ${standing} UNION ALL BY NAME FROM ${added}`,
  );
  return stored;
}
