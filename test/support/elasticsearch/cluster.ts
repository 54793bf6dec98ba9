/**
 * The stand-in, a real OpenSearch, or the server that TEST_ELASTICSEARCH_URL names, behind a proxy.
 * The proxy does TLS and makes faults, so that every test can run against any of them.
 */
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished } from 'vitest';
import { splitCredentials } from '../../../src/common/http.js';
import { createStandIn } from './stand-in.js';

async function listen(server, port = 0) {
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return server.address().port;
}

function stop(server) {
  server.close();
  server.closeAllConnections();
}

export const realServer = () => process.env.TEST_ELASTICSEARCH_URL;

async function startServer() {
  const real = realServer();
  if (real) return real;
  const standIn = createStandIn();
  onTestFinished(() => stop(standIn));
  return `http://127.0.0.1:${await listen(standIn)}`;
}

/**
 * Call it inside a test, and name everything with `prefix`, which is all that is cleaned up.
 * `intercept(request, forward)` may be set, to answer `{ status, body }` in the server's place.
 * When it rejects, the proxy hangs up.
 */
export async function startCluster({ tls, under = 'trackside' } = {}) {
  const origin = await startServer();
  const { url: server, headers: login } = splitCredentials(origin);
  const prefix = `${under}-test${randomBytes(4).toString('hex')}`;

  async function forward({ method, path, body, headers }) {
    const reply = await fetch(new URL(path, server), {
      method,
      body: body || undefined,
      headers: { ...login, 'content-type': headers?.['content-type'] ?? 'application/json' },
    });
    return { status: reply.status, body: await reply.json() };
  }

  async function call(method, path, body) {
    const reply = await forward({ method, path, body: JSON.stringify(body) });
    expect(reply.status, JSON.stringify(reply.body.error)).toBe(200);
    return reply.body;
  }

  async function relay(incoming, response) {
    const { method, url: path, headers } = incoming;
    const request = { method, path, headers, body: await text(incoming) };
    cluster.requests.push(request);
    const { status, body } =
      (await cluster.intercept?.(request, forward)) ?? (await forward(request));
    response.writeHead(status).end(typeof body === 'string' ? body : JSON.stringify(body));
  }

  const handle = (request, response) => relay(request, response).catch(() => response.destroy());
  const pem = (name) => tls[name] && readFileSync(tls[name]);
  const proxy = tls
    ? https.createServer(
        { key: pem('key'), cert: pem('cert'), ca: pem('ca'), requestCert: 'ca' in tls },
        handle,
      )
    : http.createServer(handle);
  const port = await listen(proxy);

  const cluster = {
    origin,
    prefix,
    call,
    requests: [],
    intercept: undefined,
    url: ({ login = '', query = '', suffix = '' } = {}) =>
      `elasticsearch://${login}127.0.0.1:${port}/${prefix}${suffix}${query}`,
    bulks: () => cluster.requests.filter(({ path }) => path === '/_bulk'),
    mappings: () => call('GET', `/${prefix}*/_mapping`),
    /** The hits in the indices `PREFIX-NAME-*`. */
    async search(name, query = { match_all: {} }) {
      await call('POST', `/${prefix}-${name}-*/_refresh`);
      const request = { query, size: 10_000, track_total_hits: true };
      const { hits } = await call('POST', `/${prefix}-${name}-*/_search`, request);
      expect(hits.hits.length).toBe(hits.total.value);
      return hits.hits;
    },
    rows: async (name, query) => (await cluster.search(name, query)).map((hit) => hit._source),
    goDown: () => stop(proxy),
    comeBack: () => listen(proxy, port),
  };

  onTestFinished(async () => {
    stop(proxy);
    for (const index of Object.keys(await cluster.mappings())) await call('DELETE', `/${index}`);
    const { body } = await forward({ method: 'GET', path: `/_index_template/${prefix}*` });
    for (const { name } of body.index_templates ?? []) {
      await call('DELETE', `/_index_template/${name}`);
    }
  });
  return cluster;
}

export const failure = (status, type, reason = 'made by the test') => ({
  status,
  body: { error: { type, reason }, status },
});

/** An `intercept` that fails the items for which `fault(document)` gives a `failure`. */
export const failingItems = (fault) => async (request, forward) => {
  if (request.path !== '/_bulk') return undefined;
  const pairs = request.body.match(/[^\n]+\n[^\n]+\n/g).map((lines) => {
    const [action, document] = lines.split('\n', 2).map((line) => JSON.parse(line));
    return { lines, action, failed: fault(document) };
  });
  const body = pairs.map(({ lines, failed }) => (failed ? '' : lines)).join('');
  const passed = body ? (await forward({ ...request, body })).body.items : [];
  const items = pairs.map(({ action, failed }) => {
    const [[verb, { _index, _id }]] = Object.entries(action);
    return failed ? { [verb]: { _index, _id, ...failed.body } } : passed.shift();
  });
  return { status: 200, body: { took: 1, errors: pairs.some(({ failed }) => failed), items } };
};
