import type { Client } from 'pg';
import { quoteName } from '../../sql/quote.js';
import type { Table } from '../../tables/table.js';
import { columnType } from './tables.js';

/** Every table of the schema that new tables go to. It takes no right to any of them. */
export async function columnsByTable(client: Client): Promise<Map<string, string[]>> {
  const { rows } = await client.query<{ name: string; columns: string[] }>(
    `SELECT relname AS name, array_agg(attname::text) AS columns
     FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
       JOIN pg_attribute ON attrelid = pg_class.oid AND attnum > 0 AND NOT attisdropped
     WHERE nspname = current_schema() AND relkind IN ('r', 'p') AND NOT relispartition
     GROUP BY relname ORDER BY relname`,
  );
  return new Map(rows.map(({ name, columns }) => [name, columns]));
}

/** A SELECT, without its FROM, of today's columns. Those that are not among `stored` are NULL. */
export function selectColumns({ columns }: Table, stored: readonly string[]): string {
  const items = columns.map((column) => {
    const name = quoteName(column.name);
    return stored.includes(column.name) ? name : `NULL::${columnType(column)} AS ${name}`;
  });
  return `SELECT ${items.join(', ')}`;
}
