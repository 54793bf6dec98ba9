import { writeFile } from 'node:fs/promises';
import { messageOf, SetupError, TracksideError } from '../../common/errors.js';
import { printable } from '../../common/printable.js';
import type { IsoDate, TimeZone } from '../../common/time-zone.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import { byId } from '../draw/format.js';
import type { Store } from '../../store/store.js';
import { gapsOf } from './gaps.js';
import { routeHeadways } from './headways.js';
import { linesOf } from './lines.js';
import { readDay, type StoredDay } from './read.js';
import type { Report } from './view/context.js';
import { wholeReport } from './view/document.js';

export interface ReportRequest {
  store: Store;
  /** The newest, if none is given. */
  day?: IsoDate | undefined;
  /** All, if none is given. */
  routes: readonly string[];
  gtfs: Gtfs;
  zone: TimeZone;
  isSimulated: boolean;
  out: string;
  signal?: AbortSignal;
}

export async function writeReport(
  request: ReportRequest,
): Promise<{ day: IsoDate; calls: number; warnings: string[] }> {
  const stored = await readDay(request);
  const report = reportOf(stored, request);
  const page = await wholeReport(report);
  request.signal?.throwIfAborted();
  await writeFile(request.out, page).catch((error: unknown) => {
    throw new SetupError(`Cannot write ${request.out}: ${messageOf(error)}`);
  });
  return { day: report.day, calls: report.calls.length, warnings: report.warnings };
}

function reportOf(stored: StoredDay, request: ReportRequest): Report {
  const { routes, gtfs, zone, isSimulated } = request;
  requireRoutes(stored, request);
  const isChosen = (routeId: string): boolean => routes.length === 0 || routes.includes(routeId);
  const calls = stored.calls.filter(({ routeId }) => isChosen(routeId));
  const feeds = new Set(calls.map(({ feed }) => feed));
  // From every route's calls, since a route's headway is checked against those of the others.
  const gaps = gapsOf(stored.calls);
  const headways = routeHeadways(stored.calls, gaps, zone.serviceDayStart(stored.day));
  const fault = gtfs.calendarFault(stored.day);
  return {
    day: stored.day,
    calls,
    untimed: stored.untimed.filter(isChosen).length,
    lines: linesOf(calls, headways, request),
    gaps: gaps.filter(({ feed }) => feeds.has(feed)),
    events: stored.events?.filter(({ route_id, feed_id }) =>
      route_id === null ? routes.length === 0 || feeds.has(feed_id) : isChosen(route_id),
    ),
    span: {
      from: calls.reduce((earliest, { from }) => Math.min(earliest, from), Infinity),
      to: calls.reduce((latest, { until }) => Math.max(latest, until), 0),
    },
    warnings: fault === undefined ? [] : [`The schedule's times are not used, because ${fault}.`],
    gtfs,
    zone,
    isSimulated,
  };
}

function requireRoutes({ day, calls }: StoredDay, { store, routes }: ReportRequest): void {
  const held = new Set(calls.map(({ routeId }) => routeId));
  const unknown = routes.filter((routeId) => !held.has(routeId));
  if (unknown.length === 0) return;
  const others = printable([...held].sort(byId).join(', '));
  throw new TracksideError(
    `${store.path} has no calls of route ${unknown.join(', ')} on ${day}. That day has ${others}.`,
  );
}
