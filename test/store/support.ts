import { join } from 'node:path';
import { afterAll, beforeAll, describe, onTestFinished, vi } from 'vitest';
import { parseStore } from '../../src/cli/options/store.js';
import { readAll } from '../../src/clients/duckdb/read.js';
import { simulate } from '../../src/simulator/simulate.js';
import { openStore } from '../../src/store/store.js';
import { rankOf } from '../../src/tables/copies.js';
import { TABLES } from '../../src/tables/index.js';
import { byId } from '../sinks/samples.js';
import { folderOf } from '../support/archive.js';
import { startBigQuery } from '../support/bigquery/stand-in.js';
import { startCluster } from '../support/elasticsearch/cluster.js';
import { runCommand } from '../support/in-process.js';
import { startPostgres } from '../support/postgres.js';
import { hasS3, startS3 } from '../support/s3.js';
import { scratchFolder } from '../support/scratch.js';
import { T0 } from '../support/snapshots.js';
import { lacks } from '../support/tools.js';

export const morningOf = (options) =>
  [
    ...simulate({
      seed: 3,
      start: T0 + 7 * 3600,
      duration: 2400,
      interval: 60,
      feeds: ['g'],
      ...options,
    }),
  ].map((each) => ({ ...each, bytes: each.protobuf() }));

export const replay = (snapshots, url, ...flags) =>
  runCommand(['replay', folderOf(snapshots), '--out', url, ...flags]);

export async function readStore(url, { name }) {
  const store = await openStore(await parseStore(url, 1e9), { sql: name });
  const { columns, rows } = await readAll(store.reader, `FROM ${name}`).finally(store.close);
  return byId(
    rows.map((row) => Object.fromEntries(columns.map((column, at) => [column, row[at]]))),
  );
}

/** The rows of one replay into an empty store. */
export async function cleanRows(snapshots, table, ...flags) {
  const url = join(scratchFolder(), 'clean.duckdb');
  await replay(snapshots, url, ...flags);
  return readStore(url, table);
}

const readable = (url) => ({ url, read: (table) => readStore(url, table) });

function stubEnv(env) {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
}

function withServer(start, create) {
  let server;
  beforeAll(async () => (server = await start()));
  afterAll(() => server.stop());
  return () => create(server);
}

/** Each gives a function that makes an empty store, as `{ url, read, flags }`. */
const STORES = {
  DuckDB: () => async () => readable(join(scratchFolder(), 'store.duckdb')),
  Parquet: () => async () => readable(`parquet://${scratchFolder()}`),
  PostgreSQL: () =>
    withServer(startPostgres, async (server) => {
      const { url, query } = await server.createDatabase();
      const value = ({ name, type }) => (type === 'DATE' ? `${name}::text` : `"${name}"`);
      const read = ({ name, columns }) => query(`SELECT ${columns.map(value)} FROM ${name}`);
      return { url, read: async (table) => byId(JSON.parse(JSON.stringify(await read(table)))) };
    }),
  S3: () =>
    withServer(startS3, async (server) => {
      stubEnv({ ...server.env, XDG_CACHE_HOME: scratchFolder() });
      return readable(await server.createBucket());
    }),
  Elasticsearch: () => async () => {
    const cluster = await startCluster();
    return { url: cluster.url(), read: async ({ name }) => byId(await cluster.rows(name)) };
  },
  BigQuery: () => async () => {
    const bigquery = await startBigQuery({ project: 'test', dataset: 'subway', tables: TABLES });
    onTestFinished(() => bigquery.close());
    stubEnv({ BIGQUERY_EMULATOR_HOST: bigquery.url });
    // It keeps every copy, in no order. Its views choose by rank.
    const best = (table) =>
      bigquery.rows(table.name).sort((a, b) => rankOf(table, a) - rankOf(table, b));
    const read = async (table) =>
      byId([...new Map(best(table).map((row) => [row.row_id, row])).values()]);
    return { url: 'bigquery://test/subway', read, flags: ['--stop-events'] };
  },
};

const IS_MISSING = { PostgreSQL: lacks('postgres'), S3: !hasS3 };

export function describeStores(names, suite) {
  for (const name of names ?? Object.keys(STORES)) {
    describe.skipIf(IS_MISSING[name])(name, () => suite(STORES[name]()));
  }
}
