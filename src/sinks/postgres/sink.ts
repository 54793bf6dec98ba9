import type { Client, DatabaseError } from 'pg';
import { messageOf } from '../../common/errors.js';
import { ok, warning } from '../../common/finding.js';
import type { Row, Table } from '../../tables/table.js';
import { jsonWithoutNul } from '../../tables/json.js';
import { loadDistinct, requireAllTaken } from '../../store/load.js';
import type { Log } from '../../common/log.js';
import { quoteName } from '../../sql/quote.js';
import { inScopeSql } from '../../store/copy-conditions.js';
import type { Sink, WriteResult } from '../sink.js';
import type { PostgresAddress } from '../../clients/postgres/address.js';
import { connect, disconnect, explain, sqlStateOf } from '../../clients/postgres/connection.js';
import { accessTo, insertStatement, prepareTables } from '../../store/postgres/tables.js';
import { prepareViews } from '../../store/postgres/views.js';

const QUERY_MS = 30_000;
const NOT_NULL_VIOLATION = '23502';
/** A data exception, or a clash with another row in a unique or exclusion index. */
const BAD_ROW = /^(22|23505|23P01)/;

/** Tables in which each `row_id` stands once, however many workers write it. */
export function createPostgresSink(address: PostgresAddress, queryMs = QUERY_MS, log?: Log): Sink {
  const { name } = address;
  let client: Client | undefined;

  function release(): void {
    disconnect(client);
    client = undefined;
  }

  /** After any failure the connection's state is unknown, so the next call makes a new one. */
  async function connected<T>(what: string, work: (client: Client) => Promise<T>): Promise<T> {
    try {
      return await work((client ??= await connect(address, queryMs)));
    } catch (error) {
      release();
      throw explain(error, `${what} ${name}`);
    }
  }

  const prepare = (tables: readonly Table[], ending: 'COMMIT' | 'ROLLBACK'): Promise<string[]> =>
    connected('Cannot prepare the tables in', async (client) => {
      await client.query('BEGIN');
      const shortfalls = await prepareTables(client, tables);
      shortfalls.push(...(await prepareViews(client, tables)));
      await client.query(ending);
      return shortfalls;
    });

  return {
    name,
    async open(tables) {
      for (const shortfall of await prepare(tables, 'COMMIT'))
        log?.warn({ service: name }, shortfall);
    },
    async examine(tables) {
      const shortfalls = await prepare(tables, 'ROLLBACK');
      if (shortfalls.length > 0) return warning(shortfalls.join(' '));
      return ok(`${tables.map((table) => table.name).join(', ')} can be written in ${name}.`);
    },
    write: (table, rows) =>
      connected('Cannot write to', (client) => insertRows(client, table, rows)),
    replaceDay: (table, scope, batches) =>
      connected('Cannot replace a day in', async (client) => {
        const remove = `DELETE FROM ${quoteName(table.name)} WHERE`;
        await client.query('BEGIN');
        await client.query(
          `${remove} ${inScopeSql(table, scope, (text) => client.escapeLiteral(text))}`,
        );
        for await (const rows of batches) {
          await client.query(`${remove} row_id = ANY ($1)`, [rows.map(({ row_id }) => row_id)]);
          requireAllTaken(await insertRows(client, table, rows));
        }
        await client.query('COMMIT');
      }),
    close() {
      release();
      return Promise.resolve();
    },
  };
}

async function insertRows(
  client: Client,
  table: Table,
  rows: readonly Row[],
): Promise<WriteResult> {
  const insert = await insertStatement(client, (await accessTo(client, table)).table);
  return loadDistinct(
    table,
    rows,
    async (some) => (await client.query(insert, [jsonWithoutNul(some)])).rowCount ?? 0,
    (error) => (isBadValue(error, table) ? messageOf(error) : undefined),
  );
}

/** A required column of the user's own would refuse every row, which makes it a fault of the set-up. */
function isBadValue(error: unknown, table: Table): boolean {
  const state = sqlStateOf(error);
  if (state !== NOT_NULL_VIOLATION) return BAD_ROW.test(state);
  const column = table.columns.find(({ name }) => name === (error as DatabaseError).column);
  return column?.mode === 'REQUIRED';
}
