import type { DuckDBConnection } from '@duckdb/node-api';
import { readAll } from '../../clients/duckdb/read.js';
import { compareText } from '../../common/collections.js';
import { SetupError } from '../../common/errors.js';
import type { IsoDate } from '../../common/time-zone.js';
import { DUCKDB } from '../../sql/dialects.js';
import { tableWithColumns } from '../../tables/index.js';
import type { Table } from '../../tables/table.js';
import { quoteName } from '../../sql/quote.js';
import { columnDefinition, columnType } from './column-types.js';

const FORMATS = 'trackside_formats';

/**
 * Creates or upgrades the tables and records their versions, in one transaction with `alsoDo`.
 * After a rejection the caller closes the connection, which leaves the file as it was.
 */
export async function prepareTables(
  connection: DuckDBConnection,
  tables: readonly Table[],
  path: string,
  alsoDo?: () => Promise<void>,
): Promise<void> {
  await connection.run('BEGIN');
  await connection.run(
    `CREATE TABLE IF NOT EXISTS ${FORMATS} (table_name VARCHAR PRIMARY KEY, version INTEGER NOT NULL)`,
  );
  for (const table of tables) await prepareTable(connection, table, path);
  await alsoDo?.();
  await connection.run('COMMIT');
}

/** Only this connection sees it, and a read-only one may create it. */
export async function createTemporaryTable(
  connection: DuckDBConnection,
  table: Table,
): Promise<void> {
  const definitions = table.columns.map(columnDefinition).join(', ');
  await connection.run(`CREATE TEMP TABLE ${quoteName(table.name)} (${definitions})`);
}

/** The tables that Trackside has written, each under the name that it has in this file. */
export async function storedTables(connection: DuckDBConnection): Promise<Table[]> {
  const found = await connection.runAndReadAll(
    `SELECT table_name, list(column_name) FROM duckdb_columns() JOIN duckdb_tables() t USING (database_oid, table_oid, table_name)
     WHERE t.database_name = current_database() AND t.schema_name = current_schema() GROUP BY 1`,
  );
  return (found.getRowsJS() as [string, string[]][]).flatMap(([name, columns]) => {
    const table = tableWithColumns(columns);
    return table ? { ...table, name } : [];
  });
}

/** Without a user's copy of a table, which has the same columns. */
export async function ownTables(connection: DuckDBConnection): Promise<Table[]> {
  const names = (await readAll(connection, `SELECT table_name FROM ${FORMATS}`)).rows.flat();
  return (await storedTables(connection))
    .filter(({ name }) => names.includes(name.toLowerCase()))
    .sort((a, b) => compareText(a.name, b.name));
}

async function prepareTable(
  connection: DuckDBConnection,
  table: Table,
  path: string,
): Promise<void> {
  const name = quoteName(table.name);
  const query = `SELECT version FROM ${FORMATS} WHERE table_name = lower($1)`;
  const [recorded] = (await connection.runAndReadAll(query, [table.name])).getRows();
  const version = Number(recorded?.[0] ?? table.version);
  if (version > table.version) {
    throw new SetupError(
      `Table ${name} in ${path} has format ${version}, and this Trackside knows only format ` +
        `${table.version}. Upgrade Trackside, or use another file.`,
    );
  }
  const definitions = table.columns.map(columnDefinition).join(', ');
  await connection.run(`CREATE TABLE IF NOT EXISTS ${name} (${definitions})`);
  const stored = await storedTypes(connection, table);
  for (const column of stored.size > 0 ? table.columns : []) {
    if (column.addedIn === undefined || stored.has(column.name)) continue;
    await connection.run(`ALTER TABLE ${name} ADD COLUMN ${columnDefinition(column)}`);
  }
  const difference = firstDifference(table, await storedTypes(connection, table));
  if (difference) {
    throw new SetupError(
      `${path} already has a table ${name} of another shape: ${difference}. ` +
        'Use another file or another table name.',
    );
  }
  await connection.run(`INSERT OR REPLACE INTO ${FORMATS} VALUES (lower($1), $2)`, [
    table.name,
    table.version,
  ]);
}

/** Empty for a view, which takes the name but cannot take rows. */
export async function storedTypes(
  connection: DuckDBConnection,
  table: Table,
): Promise<Map<string, string>> {
  const found = await connection.runAndReadAll(
    `SELECT column_name, data_type
     FROM duckdb_columns() JOIN duckdb_tables() t USING (database_oid, table_oid)
     WHERE t.database_name = current_database() AND t.schema_name = current_schema()
       AND lower(t.table_name) = lower($1)`,
    [table.name],
  );
  return new Map(found.getRows() as [string, string][]);
}

function firstDifference(table: Table, stored: Map<string, string>): string | undefined {
  // The catalog quotes the member of a struct only where it must.
  const unquoted = (type: string): string => type.replaceAll('"', '');
  for (const column of table.columns) {
    const [found, wanted] = [stored.get(column.name), columnType(column)];
    if (found === undefined) return `it has no column ${column.name}`;
    if (unquoted(found) !== unquoted(wanted)) return `${column.name} is ${found}, not ${wanted}`;
  }
  const extra = [...stored.keys()].find((key) => !table.columns.some(({ name }) => name === key));
  return extra === undefined ? undefined : `it has an extra column ${extra}`;
}

/** The days that a table has rows of, in order. */
export async function daysIn(connection: DuckDBConnection, table: Table): Promise<IsoDate[]> {
  const day = DUCKDB.dateOf(quoteName(table.partitionBy));
  const found = await readAll(
    connection,
    `SELECT DISTINCT ${day} FROM ${quoteName(table.name)} ORDER BY 1`,
  );
  return found.rows.flat() as IsoDate[];
}
