import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Registry } from 'prom-client';
import { withDeadline } from '../common/async.js';
import { messageOf, SetupError } from '../common/errors.js';
import type { Chunks } from '../common/streams.js';

/** How long `close` lets the last answers take. */
const CLOSE_MS = 1000;
/** Longer than Google's proxies keep an idle connection, so that none closes under a request. */
const POST_KEEP_ALIVE_MS = 620_000;

const COMMON_HEADERS = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };

export interface Reply {
  status?: number;
  headers: Record<string, string>;
  body: string;
}

export interface Get {
  headers: IncomingHttpHeaders;
  /** What the `*` of the route stands for, still encoded. */
  rest: string;
}

/** By path. One that ends in `/*` takes every path below it that has no nearer route. */
export type Routes = Record<string, (query: URLSearchParams, get: Get) => Reply | Promise<Reply>>;

export interface Post {
  headers: IncomingHttpHeaders;
  query: URLSearchParams;
  body: Chunks;
  /** Aborts when the connection closes. */
  signal: AbortSignal;
}

export type PostRoutes = Record<string, (post: Post) => Promise<Reply>>;

export interface Server {
  url: string;
  /** Lets the answers that are on their way out first. */
  close(): Promise<void>;
}

export interface Probes {
  registry: Registry;
  /** Why the process should be replaced. An outage of Redis or a sink is no reason. */
  unhealthy(): string[];
  /** Why rows cannot flow right now. */
  unready(): string[];
}

export function probeRoutes(probes: Probes): Routes {
  const verdict = (problems: string[]): Reply =>
    problems.length === 0 ? plain(200, 'ok') : plain(503, problems.join('\n'));
  return {
    '/metrics': async () => ({
      headers: { 'content-type': probes.registry.contentType },
      body: await probes.registry.metrics(),
    }),
    '/health': () => verdict(probes.unhealthy()),
    '/ready': () => verdict(probes.unready()),
  };
}

/** Read-only, but for `posts`. */
export async function serve(
  routes: Routes,
  host: string,
  port: number,
  posts?: PostRoutes,
): Promise<Server> {
  const wildcards = Object.keys(routes)
    .filter((path) => path.endsWith('/*'))
    .sort((a, b) => b.length - a.length);

  async function reply(request: IncomingMessage, signal: AbortSignal): Promise<Reply> {
    const { method, headers, url = '' } = request;
    const [path = ''] = url.split('?');
    const query = new URLSearchParams(url.slice(path.length));
    const post = posts && Object.hasOwn(posts, path) ? posts[path] : undefined;
    if (post) {
      return method === 'POST'
        ? post({ headers, query, body: request, signal })
        : plain(405, 'POST only');
    }
    const key = Object.hasOwn(routes, path)
      ? path
      : wildcards.find((each) => path.startsWith(each.slice(0, -1)));
    const route = key && routes[key];
    if (!route) return plain(404, 'not found');
    if (method !== 'GET' && method !== 'HEAD') return plain(405, 'read-only');
    return route(query, { headers, rest: path.slice(key.length - 1) });
  }

  const unanswered = new Set<AbortSignal>();
  const server = createServer((request, response) => {
    const closed = new AbortController();
    unanswered.add(closed.signal);
    response.on('close', () => {
      unanswered.delete(closed.signal);
      closed.abort();
    });
    void reply(request, closed.signal)
      .catch((error: unknown) => plain(500, messageOf(error)))
      .then(({ status = 200, headers, body }) => {
        response.writeHead(status, { ...COMMON_HEADERS, ...headers }).end(body);
      });
  });
  if (posts) server.keepAliveTimeout = POST_KEEP_ALIVE_MS;
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw new SetupError(`Cannot listen on ${host}:${port}: ${messageOf(error)}. Set --port.`);
  }
  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    async close() {
      const answered = Promise.all([...unanswered].map((signal) => once(signal, 'abort')));
      await withDeadline(answered, CLOSE_MS, 'A request').catch(() => undefined);
      server.close().closeAllConnections();
    },
  };
}

export function plain(status: number, text: string): Reply {
  return { status, headers: { 'content-type': 'text/plain; charset=utf-8' }, body: `${text}\n` };
}
