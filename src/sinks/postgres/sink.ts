import type { Client, DatabaseError } from 'pg';
import { messageOf } from '../../common/errors.js';
import { ok } from '../../common/finding.js';
import type { Table } from '../../tables/table.js';
import { jsonWithoutNul } from '../../tables/json.js';
import { loadDistinct } from '../../store/repeats.js';
import type { Sink } from '../sink.js';
import type { PostgresAddress } from '../../clients/postgres/address.js';
import { connect, disconnect, explain, sqlStateOf } from '../../clients/postgres/connection.js';
import { insertStatement, prepareTables } from '../../store/postgres/tables.js';

const QUERY_MS = 30_000;
const NOT_NULL_VIOLATION = '23502';
/** A data exception, or a clash with another row in a unique or exclusion index. */
const BAD_ROW = /^(22|23505|23P01)/;

/** Tables in which each `row_id` stands once, however many workers write it. */
export function createPostgresSink(address: PostgresAddress, queryMs = QUERY_MS): Sink {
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

  const prepare = (tables: readonly Table[], ending: 'COMMIT' | 'ROLLBACK'): Promise<void> =>
    connected('Cannot prepare the tables in', async (client) => {
      await client.query('BEGIN');
      await prepareTables(client, tables);
      await client.query(ending);
    });

  return {
    name,
    open: (tables) => prepare(tables, 'COMMIT'),
    async examine(tables) {
      await prepare(tables, 'ROLLBACK');
      return ok(`${tables.map((table) => table.name).join(', ')} can be written in ${name}.`);
    },
    write: (table, rows) =>
      connected('Cannot write to', async (client) => {
        const insert = await insertStatement(client, table);
        return loadDistinct(
          table,
          rows,
          async (some) => (await client.query(insert, [jsonWithoutNul(some)])).rowCount ?? 0,
          (error) => (isBadValue(error, table) ? messageOf(error) : undefined),
        );
      }),
    close() {
      release();
      return Promise.resolve();
    },
  };
}

/** A required column of the user's own would refuse every row, which makes it a fault of the set-up. */
function isBadValue(error: unknown, table: Table): boolean {
  const state = sqlStateOf(error);
  if (state !== NOT_NULL_VIOLATION) return BAD_ROW.test(state);
  const column = table.columns.find(({ name }) => name === (error as DatabaseError).column);
  return column?.mode === 'REQUIRED';
}
