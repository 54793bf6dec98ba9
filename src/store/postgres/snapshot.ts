/** Trackside's tables in PostgreSQL as they stood at one moment, read in a transaction that cannot write. */
import type { Client } from 'pg';
import type { PostgresAddress } from '../../clients/postgres/address.js';
import { connect, disconnect, explain } from '../../clients/postgres/connection.js';
import { recordedVersion } from '../../clients/postgres/formats.js';
import { SetupError } from '../../common/errors.js';
import type { IsoDate } from '../../common/time-zone.js';
import { quoteName } from '../../sql/quote.js';
import type { DayRange } from '../../tables/days.js';
import { tableWithColumns } from '../../tables/index.js';
import { isPartitionedByDate, type Table } from '../../tables/table.js';
import { inDaysSql } from '../copy-conditions.js';
import { columnsByTable, selectColumns } from './catalog.js';
import { unlessDenied } from './tables.js';

const ROWS_AT_ONCE = 5000;

export interface PostgresSnapshot {
  /** Each under the name that it has in this database. */
  tables: Table[];
  mayRead(table: Table): boolean;
  /** Those that have rows, in order. */
  days(table: Table, range: DayRange): Promise<IsoDate[]>;
  /** The rows of these days, with today's columns, as JSON Lines. Read one such at a time. */
  lines(table: Table, range: DayRange): AsyncIterable<string>;
  close(): void;
}

export async function openSnapshot(
  address: PostgresAddress,
  signal?: AbortSignal,
): Promise<PostgresSnapshot> {
  const client = await connect(address);
  const close = (): void => {
    signal?.removeEventListener('abort', close);
    disconnect(client);
  };
  signal?.addEventListener('abort', close);
  const fail = (error: unknown): never => {
    signal?.throwIfAborted();
    throw explain(error, `Cannot read ${address.name}`);
  };
  let lastQuery: Promise<unknown> = Promise.resolve();
  /** A client takes one query at a time. */
  function column(sql: string): Promise<string[]> {
    const values = lastQuery.then(() => client.query<[string]>({ text: sql, rowMode: 'array' }));
    lastQuery = values;
    return values.then(({ rows }) => rows.flat(), fail);
  }

  const { columns, tables, readable } = await begin(client, address).catch((error: unknown) => {
    close();
    return fail(error);
  });
  return {
    tables,
    mayRead: ({ name }) => readable.has(name),
    days: (table, range) => column(daysSql(table, range)),
    async *lines(table, range) {
      await column(`DECLARE lines NO SCROLL CURSOR FOR SELECT row_to_json(stored)::text FROM (
        ${selectColumns(table, columns.get(table.name) ?? [])}
        FROM ${quoteName(table.name)} WHERE ${inDaysSql(table, range)}) AS stored`);
      for (let some; (some = await column(`FETCH ${ROWS_AT_ONCE} FROM lines`)).length > 0;) {
        yield `${some.join('\n')}\n`;
      }
      await column('CLOSE lines');
    },
    close,
  };
}

async function begin(
  client: Client,
  { name: place }: PostgresAddress,
): Promise<{ columns: Map<string, string[]>; tables: Table[]; readable: Set<string> }> {
  await client.query(`BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL TimeZone = 'UTC'`);
  const columns = await columnsByTable(client);
  const tables = [...columns].flatMap(([name, names]) => {
    const table = tableWithColumns(names);
    return table ? { ...table, name } : [];
  });
  if (tables.length === 0) throw new SetupError(`${place} holds none of Trackside's tables.`);
  // A role that was given only the tables of rows cannot look their formats up.
  await unlessDenied(client, async () => {
    for (const { name, version } of tables) await recordedVersion(client, name, version);
  });
  const { rows } = await client.query<{ name: string }>(
    `SELECT name FROM unnest($1::text[]) AS name WHERE has_table_privilege(quote_ident(name), 'SELECT')`,
    [tables.map(({ name }) => name)],
  );
  return { columns, tables, readable: new Set(rows.map(({ name }) => name)) };
}

/** It steps from each day to the next by the index, where DISTINCT would read every row. */
function daysSql(table: Table, range: DayRange): string {
  const time = quoteName(table.partitionBy);
  const firstDay = (condition: string): string =>
    `SELECT min(${time})::date FROM ${quoteName(table.name)} WHERE ${condition}`;
  const nextStart = isPartitionedByDate(table) ? 'days.day + 1' : '(days.day + 1)::timestamptz';
  return `WITH RECURSIVE days (day) AS (
      ${firstDay(inDaysSql(table, range))}
      UNION ALL
      SELECT (${firstDay(`${time} >= ${nextStart} AND ${inDaysSql(table, { to: range.to })}`)})
      FROM days WHERE day IS NOT NULL
    )
    SELECT to_char(day, 'YYYY-MM-DD') FROM days WHERE day IS NOT NULL ORDER BY day`;
}
