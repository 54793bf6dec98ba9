import type { BigQuery } from '@google-cloud/bigquery';
import { TracksideError } from '../../common/errors.js';
import { createBigQueryClient } from '../../clients/bigquery/client.js';
import { explainQueryFailure, type Dataset } from '../../clients/bigquery/errors.js';
import { fillReferences } from '../../sql/statements.js';
import { parametersOf, type Parameter, type SqlEngine } from './sql-engine.js';

/** BigQuery holds each request for up to 10 s while the query runs. */
const REQUEST_TIMEOUT_MS = 60_000;
/** BigQuery itself ends a query that takes longer. */
const JOB_TIMEOUT_MS = 10 * 60_000;

interface Reply {
  jobComplete?: boolean;
  jobReference?: { jobId?: string; location?: string };
  pageToken?: string;
  schema?: { fields: { name: string; type: string }[] };
  rows?: { f: { v: string | null }[] }[];
}

/** Queries run in the dataset's own project, which pays for them. */
export function createBigQueryEngine(target: Dataset, signal: AbortSignal): SqlEngine {
  const request = createBigQueryClient(target.project, {
    timeoutMs: REQUEST_TIMEOUT_MS,
    stop: signal,
  });

  // The client's own `query` has no deadline for a page, and throws out of reach at a reply that is no result.
  async function call(options: Parameters<BigQuery['request']>[0]): Promise<Reply> {
    try {
      const reply = await request(
        (client) =>
          new Promise<Reply>((resolve, reject) => {
            client.request(options, (error, body: Reply) =>
              error ? reject(error) : resolve(body),
            );
          }),
      );
      if (reply.jobComplete === undefined) throw new Error('its reply is no result');
      return reply;
    } catch (error) {
      if (signal.aborted) throw new TracksideError('Stopped before BigQuery had answered.');
      throw explainQueryFailure(error, target);
    }
  }

  function nextReply({ jobReference: job, pageToken }: Reply): Promise<Reply> {
    const qs = {
      'formatOptions.useInt64Timestamp': 'true',
      ...(job?.location && { location: job.location }),
      ...(pageToken && { pageToken }),
    };
    return call({ uri: `/queries/${encodeURIComponent(job?.jobId ?? '')}`, qs });
  }

  return {
    reference: (table) =>
      `\`${`${target.project}.${target.dataset}.${table}`.replace(/[\\`]/g, '\\$&')}\``,

    async query(statement, references, parameters) {
      const json = {
        query: fillReferences(statement, references),
        useLegacySql: false,
        parameterMode: 'NAMED',
        queryParameters: parametersOf(statement, parameters).map(toQueryParameter),
        formatOptions: { useInt64Timestamp: true },
        jobTimeoutMs: String(JOB_TIMEOUT_MS),
      };
      let reply = await call({ method: 'POST', uri: '/queries', json });
      const cells = [...(reply.rows ?? [])];
      while (!reply.jobComplete || reply.pageToken) {
        reply = await nextReply(reply);
        cells.push(...(reply.rows ?? []));
      }
      const fields = reply.schema?.fields ?? [];
      return {
        columns: fields.map(({ name }) => name),
        rows: cells.map(({ f }) => f.map(({ v }, at) => toValue(v, fields[at]?.type))),
      };
    },
  };
}

function toQueryParameter([name, { type, value }]: [string, Parameter]): object {
  if (type !== 'ARRAY') return { name, parameterType: { type }, parameterValue: { value } };
  return {
    name,
    parameterType: { type, arrayType: { type: 'STRING' } },
    parameterValue: { arrayValues: value.map((item) => ({ value: item })) },
  };
}

function toValue(text: string | null, type: string | undefined): unknown {
  if (text === null) return null;
  if (type === 'TIMESTAMP') return new Date(Number(text) / 1000).toISOString();
  return type === 'INTEGER' || type === 'FLOAT' ? Number(text) : text;
}
