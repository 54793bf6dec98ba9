/** Google's BigQuery client, with a deadline on each call. */
import { AsyncLocalStorage } from 'node:async_hooks';
import { subscribe } from 'node:diagnostics_channel';
import type { ClientRequest } from 'node:http';
import { BigQuery } from '@google-cloud/bigquery';
import { PassThroughClient } from 'google-auth-library';
import { withDeadline } from '../../common/async.js';
import { wellFormedJson } from '../../tables/json.js';
import type { Value } from '../../tables/table.js';
import { chosenAccount } from '../google/account.js';
import { emulatorUrl } from '../google/rest.js';

const MAX_ABANDONED = 32;

/** Runs one call of the client. It rejects at the deadline, or on `stop`, and is never tried again. */
export type BigQueryCall = <Reply>(call: (client: BigQuery) => Promise<Reply>) => Promise<Reply>;

export interface BigQueryOptions {
  timeoutMs: number;
  stop?: AbortSignal;
  endpoint?: string;
}

// The client cannot abort a request, and its own timeout does nothing. Node announces each request
// once it is written, so the socket of an abandoned call is closed from here. One that could not
// even be written stays open until the network gives up, and `MAX_ABANDONED` bounds those.
const currentCall = new AsyncLocalStorage<AbortSignal>();
subscribe('http.client.request.start', (message) => {
  const signal = currentCall.getStore();
  const close = (): void => void (message as { request: ClientRequest }).request.destroy();
  if (signal?.aborted) close();
  else signal?.addEventListener('abort', close);
});

/** With `BIGQUERY_EMULATOR_HOST` it never looks for credentials. */
export function createBigQueryClient(project: string, options: BigQueryOptions): BigQueryCall {
  const { timeoutMs, stop } = options;
  const client = connect(project, options);
  let abandoned = 0;

  return async (call) => {
    stop?.throwIfAborted();
    if (abandoned >= MAX_ABANDONED) throw new Error(`${abandoned} earlier requests still hang`);
    const ended = new AbortController();
    const abort = (): void => ended.abort();
    stop?.addEventListener('abort', abort);
    const reply = currentCall.run(ended.signal, () => call(client));
    try {
      return await withDeadline(reply, timeoutMs, 'BigQuery');
    } catch (error) {
      abort();
      abandoned++;
      void Promise.allSettled([reply]).then(() => abandoned--);
      throw error;
    } finally {
      stop?.removeEventListener('abort', abort);
    }
  };
}

function connect(projectId: string, { endpoint }: BigQueryOptions): BigQuery {
  const emulator = process.env.BIGQUERY_EMULATOR_HOST;
  const authClient = emulator ? new PassThroughClient() : chosenAccount();
  const client = new BigQuery({
    projectId,
    authClient,
    apiEndpoint: endpoint,
    retryOptions: { autoRetry: false },
  });
  // It takes the variable as it stands, though other clients do without the scheme.
  if (emulator) client.baseUrl = emulatorUrl(emulator);
  // Left to itself, it would replace `{{projectId}}` in a feed's text, and send lone surrogates.
  client.interceptors.push({
    request({ json, ...request }: { json?: Record<string, Value>; headers?: object }) {
      const headers = { ...request.headers, 'Content-Type': 'application/json' };
      const text = json && { body: wellFormedJson(json), headers };
      return { ...request, ...text } as ReturnType<BigQuery['interceptors'][number]['request']>;
    },
  });
  return client;
}

/** Whatever else answers with a 200, such as a proxy, has not done what was asked. */
export function requireJson<Reply>(reply: Reply): Reply {
  if (typeof reply !== 'object' || !reply) throw new Error('its reply is not JSON');
  return reply;
}
