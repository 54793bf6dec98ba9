import type { Table as RemoteTable } from '@google-cloud/bigquery';
import type { Log } from '../../common/log.js';
import type { Table } from '../../tables/table.js';
import type { Sink } from '../sink.js';
import { createBigQueryClient, requireJson } from '../../clients/bigquery/client.js';
import {
  accessDenied,
  explainFailure,
  schemaMismatch,
  tableId,
  type Dataset,
} from '../../clients/bigquery/errors.js';
import { insertRows, type Entry, type InsertAll, type InsertReply } from './insert.js';
import { schemaProblems, type Field } from './schema.js';

const DEFAULT_REQUEST_TIMEOUT_MS = 20_000;
const INSERT_PERMISSION = 'bigquery.tables.updateData';

/** Streams rows into tables that already exist, each final one with its `row_id` as `insertId`. */
export function createBigQuerySink(
  options: Dataset & { requestTimeoutMs?: number; log?: Log },
): Sink {
  const { requestTimeoutMs = DEFAULT_REQUEST_TIMEOUT_MS, log, ...target } = options;
  const request = createBigQueryClient(target.project, { timeoutMs: requestTimeoutMs });
  /** The newer columns that each table lacks. */
  const lacking = new Map<string, string[]>();

  function call<Reply>(
    table: Table,
    ask: (remote: RemoteTable) => Promise<[Reply, ...unknown[]]>,
  ): Promise<Reply> {
    return request((client) => ask(client.dataset(target.dataset).table(table.name)))
      .then(([reply]) => requireJson(reply))
      .catch((error: unknown) => {
        throw explainFailure(error, target, table);
      });
  }

  async function checkSchema(table: Table): Promise<void> {
    const { schema } = await call<{ schema?: { fields?: Field[] } }>(table, (remote) =>
      remote.getMetadata(),
    );
    const problems = schemaProblems(table.columns, schema?.fields ?? []);
    if (problems.length > 0) throw schemaMismatch(problems, target, table);
    const stored = new Set(schema?.fields?.map(({ name }) => name.toLowerCase()));
    lacking.set(
      table.name,
      table.columns.map(({ name }) => name).filter((name) => !stored.has(name.toLowerCase())),
    );
  }

  async function checkPermission(table: Table): Promise<void> {
    // Only a clear no counts: emulators lack this call, and the first insert asks again anyway.
    const allowed = await call(table, (remote) =>
      remote.testIamPermissions(INSERT_PERMISSION),
    ).then(
      ({ permissions }) => permissions?.includes(INSERT_PERMISSION),
      () => true,
    );
    if (!allowed) throw accessDenied(`${INSERT_PERMISSION} is not granted`, target, table);
  }

  return {
    name: `bigquery://${target.project}/${target.dataset}`,
    async open(tables) {
      for (const table of tables) {
        await checkSchema(table);
        await checkPermission(table);
        const columns = lacking.get(table.name)?.join(', ');
        if (!columns) continue;
        log?.warn(
          {},
          `${tableId(target, table)} lacks ${columns}, so its rows go without. Give it the schema of infrastructure/schemas, and restart.`,
        );
      }
    },
    write(table, rows) {
      const insertAll: InsertAll = (entries) =>
        call(table, (remote) => insertOnce(remote, entries));
      return insertRows(
        insertAll,
        () => checkSchema(table),
        target,
        table,
        rows,
        lacking.get(table.name),
      );
    },
    close: () => Promise.resolve(),
  };
}

/** The client would otherwise make up an `insertId` for each attempt, and send invalid rows again. */
async function insertOnce(remote: RemoteTable, entries: Entry[]): Promise<[InsertReply]> {
  try {
    const options = { raw: true, skipInvalidRows: true, partialRetries: 0 };
    return (await remote.insert(entries, options)) as [InsertReply];
  } catch (error) {
    const { name, response } = error as Error & { response: InsertReply };
    if (name === 'PartialFailureError') return [response];
    throw error;
  }
}
