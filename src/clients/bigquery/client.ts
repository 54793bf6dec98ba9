import { withDeadline } from '../../common/async.js';
import { connectTo } from '../google/rest.js';

const ENDPOINT = 'https://bigquery.googleapis.com/bigquery/v2';
const SCOPE = 'https://www.googleapis.com/auth/bigquery';

/** A POST if there is a `body`, which is JSON, and otherwise a GET. `path` follows the project. */
export type BigQueryCall = <Reply>(path: string, body?: string) => Promise<Reply>;

/**
 * Calls the REST API through Google's auth library, because `@google-cloud/bigquery` cannot abort
 * a request. After `timeoutMs`, or on `stop`, a call rejects and its socket is closed.
 * With `BIGQUERY_EMULATOR_HOST` it never looks for credentials.
 */
export function createBigQueryClient(
  project: string,
  timeoutMs: number,
  stop?: AbortSignal,
  endpoint = ENDPOINT,
): BigQueryCall {
  const emulator = process.env.BIGQUERY_EMULATOR_HOST;
  const { url, client } = connectTo(endpoint, { emulator, scope: SCOPE, project });

  return async <Reply>(path: string, body?: string) => {
    const call = new AbortController();
    const request = client.request<unknown>({
      url: `${url}/projects/${project}/${path}`,
      signal: stop ? AbortSignal.any([call.signal, stop]) : call.signal,
      ...(body && { method: 'POST', body, headers: { 'Content-Type': 'application/json' } }),
    });
    // The deadline also covers signing in, which the signal does not reach.
    const { data } = await withDeadline(request, timeoutMs, 'BigQuery').catch((error: unknown) => {
      call.abort();
      throw error;
    });
    // Whatever else answers with a 200, such as a proxy, has not done what was asked.
    if (typeof data !== 'object' || !data) throw new Error('its reply is not JSON');
    return data as Reply;
  };
}
