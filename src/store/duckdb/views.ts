/** Keeps the views of `store/views` in a DuckDB database. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteName, quoteText } from '../../sql/quote.js';
import { isTable } from '../../tables/index.js';
import type { Table } from '../../tables/table.js';
import type { ViewSource } from '../views/by-day.js';
import { VIEWS } from '../views/index.js';
import { commentOn, isOutdated, MARK } from '../views/mark.js';
import { nullColumn } from './column-types.js';

const HERE = 'database_name = current_database() AND schema_name = current_schema()';

/** The SELECT of each view whose tables are among these, by its name. */
export function viewsOn(
  tables: readonly Table[],
  filesOf?: (table: Table) => ViewSource['files'],
): Map<string, string> {
  const views = new Map<string, string>();
  const stored = (table: Table): Table | undefined => tables.find((each) => isTable(each, table));
  for (const { name, tables: read, duckDb } of VIEWS) {
    if (!duckDb || !read.every(stored)) continue;
    const select = duckDb((table) => {
      const found = stored(table);
      if (!found) return { name: `(SELECT ${table.columns.map(nullColumn).join(', ')} LIMIT 0)` };
      return { name: quoteName(found.name), files: filesOf?.(table) };
    });
    // A stored `SELECT *` keeps the columns that it had, so a new version must be a new definition.
    views.set(name, `${select} -- ${read.map(({ version }) => version).join(' ')}`);
  }
  return views;
}

/**
 * Creates the views, or brings them up to date. A table or view of the user's that has one of their
 * names is neither touched nor read.
 */
export async function createViews(
  connection: DuckDBConnection,
  views: ReadonlyMap<string, string>,
): Promise<void> {
  const comments = await commentsByName(connection);
  for (const [name, select] of views) {
    const found = comments.get(name.toLowerCase());
    if (found !== undefined && !isOutdated(found, select)) continue;
    await connection.run(`CREATE OR REPLACE VIEW ${quoteName(name)} AS ${select}`);
    await connection.run(`COMMENT ON VIEW ${quoteName(name)} IS ${quoteText(commentOn(select))}`);
  }
}

/**
 * For a file that is only read: hides the views that another version stored behind today's, and adds
 * those that it lacked, on this connection alone.
 */
export async function useCurrentViews(
  connection: DuckDBConnection,
  tables: readonly Table[],
): Promise<void> {
  const found = await connection.runAndReadAll(
    `SELECT coalesce(string_agg(sql, ' '), '') FROM duckdb_views() WHERE ${HERE} AND starts_with(comment, $1)`,
    [MARK],
  );
  const storedSql = String(found.value(0, 0));
  // Arrivals may stand under several names. The stored views tell which was written last.
  const viewed = tables
    .filter(({ name }) => [name, quoteName(name)].some((form) => storedSql.includes(form)))
    .sort((a, b) => b.name.length - a.name.length);
  const comments = await commentsByName(connection);
  for (const [name, select] of viewsOn([...viewed, ...tables])) {
    const comment = comments.get(name);
    if (comment !== undefined && !isOutdated(comment, select)) continue;
    await connection.run(`CREATE OR REPLACE TEMP VIEW ${quoteName(name)} AS ${select}`);
  }
}

/** Every name that is taken, in lower case. A table's comment counts as empty. */
export async function commentsByName(connection: DuckDBConnection): Promise<Map<string, string>> {
  const found = await connection.runAndReadAll(
    `SELECT lower(view_name), coalesce(comment, '') FROM duckdb_views() WHERE ${HERE} AND NOT internal
     UNION ALL SELECT lower(table_name), '' FROM duckdb_tables() WHERE ${HERE}`,
  );
  return new Map(found.getRows() as [string, string][]);
}
