/** Keeps in PostgreSQL those views of `store/views` that have SQL for it. */
import type { Client } from 'pg';
import { sqlStateOf } from '../../clients/postgres/connection.js';
import { messageOf } from '../../common/errors.js';
import { quoteName } from '../../sql/quote.js';
import type { Table } from '../../tables/table.js';
import { VIEWS } from '../views/index.js';
import { commentOn, isOutdated } from '../views/mark.js';
import { columnsByTable, selectColumns } from './catalog.js';

/**
 * Creates or updates the views on these tables, inside the caller's transaction. Rows matter more
 * than a view, so whatever the server refuses is only a shortfall, and it resolves to those.
 */
export async function prepareViews(client: Client, tables: readonly Table[]): Promise<string[]> {
  const stored = await columnsByTable(client);
  const sourceOf = (table: Table): string => {
    const [name, columns] = [quoteName(table.name), stored.get(table.name)];
    return `(${selectColumns(table, columns ?? [])} ${columns ? `FROM ${name}` : 'WHERE false'}) AS ${name}`;
  };
  const isWritten = ({ name }: Table): boolean => tables.some((table) => table.name === name);
  const shortfalls: string[] = [];
  for (const { name, tables: read, postgres } of VIEWS) {
    if (!postgres || !read.every(isWritten)) continue;
    await client.query('SAVEPOINT before_view');
    await createView(client, name, postgres(sourceOf)).catch(async (error: unknown) => {
      if (!sqlStateOf(error)) throw error;
      await client.query('ROLLBACK TO SAVEPOINT before_view');
      shortfalls.push(
        `The view ${name} cannot be created or updated: ${messageOf(error)}. Rows are stored all the same.`,
      );
    });
  }
  return shortfalls;
}

async function createView(client: Client, name: string, select: string): Promise<void> {
  const { rows } = await client.query<{ comment: string }>(
    `SELECT coalesce(obj_description(pg_class.oid, 'pg_class'), '') AS comment
     FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
     WHERE nspname = current_schema() AND relname = $1`,
    [name],
  );
  if (rows[0] && !isOutdated(rows[0].comment, select)) return;
  const view = quoteName(name);
  await client.query(`CREATE OR REPLACE VIEW ${view} AS ${select}`);
  await client.query(`COMMENT ON VIEW ${view} IS ${client.escapeLiteral(commentOn(select))}`);
  // A view reads with its owner's rights, so one whose owner may only insert would serve nobody.
  await client.query(`SELECT FROM ${view} LIMIT 0`);
}
