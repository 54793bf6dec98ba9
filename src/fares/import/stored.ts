/** What the database holds. */

import type { Client } from 'pg';
import { recordedVersion } from '../../clients/postgres/formats.js';
import { quoteName } from '../../sql/quote.js';
import { RUNBOARD } from '../export/columns.js';
import { FARE_TABLES, type FareTableName } from '../tables.js';
import type { FareRecord } from './incoming.js';

export const FORMAT_VERSION = 1;
/** Unlike the recorded version, a comment goes when its table is dropped and another takes the name. */
export const IMPORTED_COMMENT = 'Created by trackside fares import.';

export interface StoredTable {
  name: FareTableName;
  /** An import created it. No other table is ever altered or dropped. */
  isImported: boolean;
  /** Not a view, for example. */
  isTable: boolean;
  /** Each column's type, in order, without `runboard_id`. */
  types: ReadonlyMap<string, string>;
  hasRunboards: boolean;
  /** Tables whose rows a deletion here would delete or change, by a foreign key. */
  cascadesTo: string[];
}

interface CatalogRow {
  isTable: boolean;
  isInCurrentSchema: boolean;
  comment: string | null;
  columns: [string, string][] | null;
  cascadesTo: string[];
}

const DESCRIBE = `
  SELECT relkind IN ('r', 'p') AS "isTable",
    relnamespace = to_regnamespace(quote_ident(current_schema())) AS "isInCurrentSchema",
    obj_description(oid, 'pg_class') AS comment,
    (SELECT json_agg(json_build_array(attname, format_type(atttypid, atttypmod)) ORDER BY attnum)
      FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) AS columns,
    ARRAY(SELECT conrelid::regclass::text FROM pg_constraint
      WHERE confrelid = c.oid AND confdeltype IN ('c', 'n', 'd')) AS "cascadesTo"
  FROM pg_class c WHERE oid = to_regclass($1)`;

/**
 * Finds the tables through the search path, as an export does, so that a new one hides none.
 * Others can read them until the transaction ends, but not write.
 */
export async function lockTables(client: Client): Promise<Map<FareTableName, StoredTable>> {
  const tables = new Map<FareTableName, StoredTable>();
  for (const name of FARE_TABLES) {
    const [found] = (await client.query<CatalogRow>(DESCRIBE, [name])).rows;
    if (!found) continue;
    const { isTable, isInCurrentSchema, comment, cascadesTo } = found;
    if (isTable) await client.query(`LOCK TABLE ${name} IN SHARE ROW EXCLUSIVE MODE`);
    const version = isInCurrentSchema
      ? await recordedVersion(client, name, FORMAT_VERSION)
      : undefined;
    const types = new Map(found.columns);
    const hasRunboards = types.delete(RUNBOARD) && name === 'fare_products';
    const isImported = version !== undefined && (comment ?? '').includes(IMPORTED_COMMENT);
    tables.set(name, { name, isImported, isTable, types, hasRunboards, cascadesTo });
  }
  return tables;
}

/** Products that belong to no runboard count as the runboard `NULL`. */
export async function readRunboards(client: Client): Promise<string[]> {
  const { rows } = await client.query<{ id: string }>(
    `SELECT coalesce(${RUNBOARD}::text, 'NULL') AS id FROM fare_products
     GROUP BY ${RUNBOARD} ORDER BY ${RUNBOARD}`,
  );
  return rows.map(({ id }) => id);
}

/** Of products, only those of the runboard. */
export async function readRecords(
  client: Client,
  { name, types, hasRunboards }: Pick<StoredTable, 'name' | 'types' | 'hasRunboards'>,
  runboard: string,
): Promise<FareRecord[]> {
  const columns = [...types.keys()];
  const texts = [...types].map(
    ([column, type]) => `${quoteName(column)}${type === 'money' ? '::numeric' : ''}::text`,
  );
  const { rows } = await client.query<(string | null)[]>({
    text: `SELECT ${texts.join(', ')} FROM ${name} ${hasRunboards ? `WHERE ${RUNBOARD}::text = $1` : ''}`,
    values: hasRunboards ? [runboard] : [],
    rowMode: 'array',
  });
  return rows.map(
    (row) =>
      new Map(columns.flatMap((column, at) => (row[at] ? [[column, row[at]] as const] : []))),
  );
}
