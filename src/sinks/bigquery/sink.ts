import type { Log } from '../../common/log.js';
import type { Table } from '../../tables/table.js';
import type { Sink } from '../sink.js';
import { createBigQueryClient } from '../../clients/bigquery/client.js';
import {
  accessDenied,
  explainFailure,
  schemaMismatch,
  tableId,
  type Dataset,
} from '../../clients/bigquery/errors.js';
import { insertRows, type InsertAll } from './insert.js';
import { schemaProblems, type Field } from './schema.js';

const DEFAULT_REQUEST_TIMEOUT_MS = 20_000;
const INSERT_PERMISSION = 'bigquery.tables.updateData';

/** Streams rows into tables that already exist, each final one with its `row_id` as `insertId`. */
export function createBigQuerySink(
  options: Dataset & { requestTimeoutMs?: number; log?: Log },
): Sink {
  const { requestTimeoutMs = DEFAULT_REQUEST_TIMEOUT_MS, log, ...target } = options;
  const request = createBigQueryClient(target.project, requestTimeoutMs);
  /** The newer columns that each table lacks. */
  const lacking = new Map<string, string[]>();

  function call<Reply>(table: Table, suffix: string, body?: string): Promise<Reply> {
    const [dataset, name] = [encodeURIComponent(target.dataset), encodeURIComponent(table.name)];
    const path = `datasets/${dataset}/tables/${name}${suffix}`;
    return request<Reply>(path, body).catch((error: unknown) => {
      throw explainFailure(error, target, table);
    });
  }

  async function checkSchema(table: Table): Promise<void> {
    const { schema } = await call<{ schema?: { fields?: Field[] } }>(table, '');
    const problems = schemaProblems(table.columns, schema?.fields ?? []);
    if (problems.length > 0) throw schemaMismatch(problems, target, table);
    const stored = new Set(schema?.fields?.map(({ name }) => name.toLowerCase()));
    lacking.set(
      table.name,
      table.columns.map(({ name }) => name).filter((name) => !stored.has(name.toLowerCase())),
    );
  }

  async function checkPermission(table: Table): Promise<void> {
    const body = JSON.stringify({ permissions: [INSERT_PERMISSION] });
    // Only a clear no counts: emulators lack this call, and the first insert asks again anyway.
    const allowed = await call<{ permissions?: string[] }>(table, ':testIamPermissions', body).then(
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
      const insertAll: InsertAll = (body) => call(table, '/insertAll', body);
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
