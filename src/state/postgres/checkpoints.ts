import type { Client } from 'pg';
import type { PostgresAddress } from '../../clients/postgres/address.js';
import { connect, disconnect, explain } from '../../clients/postgres/connection.js';
import { exists, lock } from '../../clients/postgres/formats.js';
import { messageOf, SetupError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import type { Retry } from '../../common/retry.js';
import type { CheckpointStore } from '../checkpoint.js';

const TABLE = 'trackside_checkpoints';
const QUERY_MS = 30_000;

/** A row in the store's own schema. A writer that may not keep one goes on without, and says so. */
export function createPostgresCheckpoints(
  address: PostgresAddress,
  scope: string,
  { retry, log }: { retry: Retry; log: Log },
): CheckpointStore {
  let client: Client | undefined;
  let isDenied = false;

  async function attempt<Result>(
    work: (client: Client) => Promise<Result>,
  ): Promise<Result | undefined> {
    try {
      return isDenied ? undefined : await work((client ??= await connect(address, QUERY_MS)));
    } catch (cause) {
      disconnect(client);
      client = undefined;
      const error = explain(cause, `Cannot keep the state in ${TABLE} of ${address.name}`);
      if (!(error instanceof SetupError)) throw error;
      log.warn({}, `${messageOf(error)} A restart will begin with no memory of the trains.`);
      isDenied = true;
      return undefined;
    }
  }

  async function load(client: Client): Promise<string | undefined> {
    await client.query('BEGIN');
    await lock(client, TABLE);
    if (!(await exists(client, TABLE))) {
      await client.query(
        `CREATE TABLE ${TABLE} (scope text PRIMARY KEY, checkpoint text NOT NULL)`,
      );
    }
    const { rows } = await client.query<{ checkpoint: string }>(
      `SELECT checkpoint FROM ${TABLE} WHERE scope = $1`,
      [scope],
    );
    await client.query('COMMIT');
    return rows[0]?.checkpoint;
  }

  return {
    name: `the row ${scope} of ${TABLE} in ${address.name}`,
    load: () => retry(() => attempt(load)),
    async save(text) {
      const upsert = `INSERT INTO ${TABLE} VALUES ($1, $2) ON CONFLICT (scope) DO UPDATE SET checkpoint = excluded.checkpoint`;
      await retry(() => attempt((client) => client.query(upsert, [scope, text])));
    },
    close() {
      disconnect(client);
      return Promise.resolve();
    },
  };
}
