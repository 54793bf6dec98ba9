import { hash } from 'node:crypto';
import type { DuckDBConnection } from '@duckdb/node-api';
import { fillReferences, readStatement, type References } from '../../sql/statements.js';
import { arrivalsByDay, headwaysByDay, type PositionsByDay } from './by-day.js';
import { toDuckDb } from '../../sql/duckdb-dialect.js';
import { quoteName, quoteText } from '../../sql/quote.js';

/** Each is SQL that can follow FROM, such as a quoted name or `read_parquet(...)`. */
export interface ViewSources {
  positions?: string | undefined;
  /** The same rows, where there is a cheaper way to a day's than to read their timestamps. */
  positionsByDay?: PositionsByDay | undefined;
  alerts?: string | undefined;
}

/** Starts the comment of a view that is ours. A user who replaces the view removes it. */
const MARK = 'Kept up to date by Trackside, definition ';

const HERE = 'database_name = current_database() AND schema_name = current_schema()';

/** Finds the table in a stored view's SQL, where its name is quoted only if it must be. */
const DEDUPLICATED_TABLE = /FROM ("(?:[^"]|"")+"|\w+) QUALIFY/;

/** The SELECT of one of the shared views, for DuckDB. */
export function viewText(name: string, references: References): string {
  return fillReferences(toDuckDb(readStatement(`views/${name}`)), references);
}

/**
 * Creates the views whose source is given, or brings them up to date. A table or view of the user's
 * that has one of their names is neither touched nor read.
 * @param tableViews The SELECT of each table that is itself a view on files, by its name.
 */
export async function createViews(
  connection: DuckDBConnection,
  sources: ViewSources,
  tableViews: ReadonlyMap<string, string> = new Map(),
): Promise<void> {
  const comments = await commentsByName(connection);
  const taken = new Set([...tableViews.keys()].map((name) => name.toLowerCase()));
  const usual = [...definitions(sources)].filter(([name]) => !taken.has(name));
  for (const [name, select] of [...tableViews, ...usual]) {
    const found = comments.get(name.toLowerCase());
    if (found !== undefined && !isOutdated(found, select)) continue;
    await connection.run(`CREATE OR REPLACE VIEW ${quoteName(name)} AS ${select}`);
    await connection.run(`COMMENT ON VIEW ${quoteName(name)} IS ${quoteText(commentOn(select))}`);
  }
}

/**
 * For a file that is only read: hides the views that another version stored behind today's, on this
 * connection alone.
 */
export async function useCurrentViews(connection: DuckDBConnection): Promise<void> {
  const stored = await connection.runAndReadAll(
    `SELECT view_name, comment, sql FROM duckdb_views()
     WHERE ${HERE} AND starts_with(comment, $1) AND view_name != 'service_alerts_distinct'`,
    [MARK],
  );
  const views = stored.getRows() as [name: string, comment: string, sql: string][];
  const table = views.map(([, , sql]) => DEDUPLICATED_TABLE.exec(sql)?.[1]).find(Boolean);
  if (table === undefined) return;
  const current = definitions({ positions: table.startsWith('"') ? table : quoteName(table) });
  for (const [name, comment] of views) {
    const select = current.get(name);
    if (select === undefined || !isOutdated(comment, select)) continue;
    await connection.run(`CREATE OR REPLACE TEMP VIEW ${quoteName(name)} AS ${select}`);
  }
}

/** Each view's SELECT, by its name. None reads another, so a user may replace any of them. */
function definitions({ positions, positionsByDay, alerts }: ViewSources): Map<string, string> {
  const views = new Map<string, string>();
  if (positions !== undefined) {
    const byDay = positionsByDay ?? { from: positions };
    views.set('vehicle_positions_distinct', viewText('vehicle_positions_distinct', { positions }));
    views.set('arrivals', arrivalsByDay(byDay));
    views.set('headways', headwaysByDay(byDay));
  }
  if (alerts !== undefined) {
    views.set('service_alerts_distinct', viewText('service_alerts_distinct', { alerts }));
  }
  return views;
}

function commentOn(select: string): string {
  return MARK + hash('sha256', select).slice(0, 16);
}

function isOutdated(comment: string, select: string): boolean {
  return comment.startsWith(MARK) && comment !== commentOn(select);
}

/** Every name that is taken, in lower case. A table's comment counts as empty. */
export async function commentsByName(connection: DuckDBConnection): Promise<Map<string, string>> {
  const found = await connection.runAndReadAll(
    `SELECT lower(view_name), coalesce(comment, '') FROM duckdb_views() WHERE ${HERE} AND NOT internal
     UNION ALL SELECT lower(table_name), '' FROM duckdb_tables() WHERE ${HERE}`,
  );
  return new Map(found.getRows() as [string, string][]);
}
