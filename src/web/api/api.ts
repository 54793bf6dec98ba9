/** The JSON API. It only reads. */
import { listed } from '../../common/listed.js';
import type { Seconds } from '../../common/time.js';
import { liveRoutes } from '../../processors/live/routes.js';
import type { LiveState } from '../../processors/live/state.js';
import { stopStatus } from '../../processors/live/stop.js';
import type { FeedState } from '../../telemetry/feed-states.js';
import type { Get, Reply, Routes } from '../../telemetry/server.js';
import { OPENAPI } from './openapi.js';
import { asOf, eventsReply, feedReply, routeReply } from './replies.js';

export const NO_RUNS =
  'This worker does not follow runs, so it knows no stops, routes or events. Give it --stop-events or --monitor, or ask the process that has them.';

export interface ApiOptions {
  /** Undefined for a worker that does not follow runs. It gives undefined while it starts. */
  live: (() => LiveState | undefined) | undefined;
  feeds: () => FeedState[];
  now: () => Seconds;
  /** Those whose pages may read the replies. `*` stands for all. */
  origins: readonly string[];
}

interface Answer {
  status?: number;
  body: object;
}

type Handler = (query: URLSearchParams, get: Get) => Answer;

const failure = (status: number, error: string): Answer => ({ status, body: { error } });

export function createApi({ live, feeds, now, origins }: ApiOptions): Routes {
  const fromRuns =
    (answer: (state: LiveState, id: string, query: URLSearchParams) => Answer): Handler =>
    (query, { rest }) => {
      if (!live) return failure(501, NO_RUNS);
      const id = decoded(rest);
      if (id === undefined) return failure(400, 'The id is not percent-encoded UTF-8.');
      const state = live();
      return state ? answer(state, id, query) : failure(503, 'The process is still starting.');
    };

  const handlers: Record<string, Handler> = {
    '/api/stops/*': fromRuns(answerStop),
    '/api/routes': fromRuns((state) => ({
      body: { ...asOf(state), routes: liveRoutes(state).map((each) => routeReply(state, each)) },
    })),
    '/api/routes/*': fromRuns(answerRoute),
    '/api/events': fromRuns((state) => ({ body: eventsReply(state) })),
    '/api/feeds': () => ({ body: { feeds: feeds().map((feed) => feedReply(feed, now())) } }),
    '/api/openapi.json': () => ({ body: OPENAPI }),
    '/api/*': () => failure(404, 'There is no such path. /api/openapi.json lists them.'),
  };

  function toReply({ status = 200, body }: Answer, origin: string | undefined): Reply {
    const allowed = origins.includes('*') ? '*' : origins.find((each) => each === origin);
    const headers = {
      'content-type': 'application/json; charset=utf-8',
      ...(allowed && { 'access-control-allow-origin': allowed }),
      ...(origins.length > 0 && { vary: 'origin' }),
    };
    return { status, headers, body: `${JSON.stringify(body)}\n` };
  }

  const routes: Routes = {};
  for (const [path, handle] of Object.entries(handlers))
    routes[path] = (query, get) => toReply(handle(query, get), get.headers.origin);
  return routes;
}

function answerStop(state: LiveState, id: string, query: URLSearchParams): Answer {
  const body = stopStatus(state, id, query.get('feed') ?? undefined);
  return body ? { body } : unknown('stop', id);
}

function answerRoute(state: LiveState, id: string, query: URLSearchParams): Answer {
  const feed = query.get('feed');
  const routes = liveRoutes(state).filter(
    (each) => each.routeId === id && (feed === null || each.feed === feed),
  );
  if (routes.length > 1) {
    const names = listed(routes.map((each) => each.feed));
    return failure(409, `The feeds ${names} each have a route "${id}". Choose one with ?feed=.`);
  }
  const [route] = routes;
  if (route) return { body: { ...asOf(state), ...routeReply(state, route) } };
  if (feed !== null || !state.gtfs.routes.has(id)) return unknown('route', id);
  const idle = { routeId: id, feed: null, service: undefined, directions: [] };
  return { body: { ...asOf(state), ...routeReply(state, idle) } };
}

const unknown = (kind: string, id: string): Answer =>
  failure(
    404,
    `The ${kind} "${id}" is unknown: it is in no schedule, and no vehicle has used it in the last hour or is to.`,
  );

function decoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}
