import type { DuckDBConnection } from '@duckdb/node-api';
import { SetupError } from '../../common/errors.js';
import type { Table } from '../../tables/table.js';
import { quoteName } from '../../sql/quote.js';
import { columnDefinition, columnType } from './column-types.js';
import { createViews, type ViewSources } from '../views/views.js';

const FORMATS = 'trackside_formats';

/**
 * Creates or upgrades the tables and their views and records the versions, in one transaction.
 * After a rejection the caller closes the connection, which leaves the file as it was.
 */
export async function prepareTables(
  connection: DuckDBConnection,
  tables: readonly Table[],
  path: string,
): Promise<void> {
  await connection.run('BEGIN');
  await connection.run(
    `CREATE TABLE IF NOT EXISTS ${FORMATS} (table_name VARCHAR PRIMARY KEY, version INTEGER NOT NULL)`,
  );
  for (const table of tables) await prepareTable(connection, table, path);
  await createViews(connection, viewSources(tables));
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

function viewSources(tables: readonly Table[]): ViewSources {
  const sources: ViewSources = {};
  for (const { name, viewSource } of tables) if (viewSource) sources[viewSource] = quoteName(name);
  return sources;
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
  if (version < table.version) {
    for (const column of table.columns.filter(({ mode }) => mode !== 'REQUIRED')) {
      await connection.run(
        `ALTER TABLE ${name} ADD COLUMN IF NOT EXISTS ${columnDefinition(column)}`,
      );
    }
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
