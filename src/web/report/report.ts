import { writeFile } from 'node:fs/promises';
import { withCleanup } from '../../common/cleanup.js';
import { sum } from '../../common/collections.js';
import { messageOf, SetupError, TracksideError } from '../../common/errors.js';
import { counted, printable } from '../../common/printable.js';
import { createTempFolder } from '../../common/temp-folder.js';
import type { IsoDate } from '../../common/time-zone.js';
import { DAY, MINUTE } from '../../common/time.js';
import { agencyOn, type Agency } from '../../processors/runs/index.js';
import { simulatedDays } from '../../store/duckdb/simulated.js';
import type { OpenStore } from '../../store/open-store.js';
import { openStore, type Store } from '../../store/store.js';
import { addDays, utcStartOf } from '../../tables/days.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import { byId } from '../draw/format.js';
import { gapsOf, spanOf } from './gaps.js';
import { linesOf } from './lines.js';
import { placeEvents } from './placed-events.js';
import { compareRanges } from './range.js';
import { readAlerts, readRange } from './read-range.js';
import { readDay } from './read.js';
import { dayDocument, rangeDocument } from './view/document.js';

export interface ReportRequest extends Omit<Agency, 'isZoneGiven'> {
  store: Store;
  /** The newest, if neither this nor `from` is given. */
  day?: IsoDate | undefined;
  from?: IsoDate | undefined;
  /** The newest, if only `from` is given. */
  to?: IsoDate | undefined;
  /** All, if none is given. */
  routes: readonly string[];
  /** True where the store may not say so itself. */
  isSimulated?: boolean;
  out: string;
  signal?: AbortSignal;
}

interface Written {
  /** In words. */
  days: string;
  calls: number;
}

interface Job extends ReportRequest {
  opened: OpenStore;
  /** The days that have stop events. */
  held: IsoDate[];
  simulated: IsoDate[];
}

const MOST_DAYS = 366;
/** Left alone, DuckDB would keep every day that it has read. */
const MEMORY_LIMIT = '256MB';

export async function writeReport(request: ReportRequest): Promise<Written> {
  const { store, from, signal, out } = request;
  const { page, ...written } = await withCleanup(async (defer) => {
    const scratch = createTempFolder();
    defer(() => scratch.remove());
    const limits = { memory_limit: MEMORY_LIMIT, threads: '2', temp_directory: scratch.path };
    const opened = await openStore(store, from ? { settings: limits } : {}, signal);
    defer(() => opened.close());
    const held = (await (await opened.table(STOP_EVENTS))?.days()) ?? [];
    const newest = held.at(-1);
    if (newest === undefined) {
      const advice = '`trackside replay` writes them from snapshots.';
      throw new TracksideError(`${store.path} holds no stop events. ${advice}`);
    }
    const simulated = request.isSimulated ? held : await simulatedDays(opened);
    const job = { ...request, opened, held, simulated };
    return from
      ? reportOfRange(job, from, request.to ?? (newest > from ? newest : from))
      : reportOfDay(job, request.day ?? newest);
  });
  signal?.throwIfAborted();
  await writeFile(out, page).catch((error: unknown) => {
    throw new SetupError(`Cannot write ${out}: ${messageOf(error)}`);
  });
  return written;
}

async function reportOfDay(job: Job, day: IsoDate): Promise<Written & { page: string }> {
  const { zone, routes } = job;
  const { gtfs } = agencyOn({ ...job, isZoneGiven: true }, day);
  if (!job.held.includes(day)) throw noCalls(job, `on ${day}`);
  const stored = await readDay(job.opened, day, zone);
  if (stored.calls.length === 0) throw noCalls(job, `on ${day}`);
  const isChosen = chooseRoutes(job, stored.calls, `on ${day}`, 'That day');
  const calls = stored.calls.filter(({ routeId }) => isChosen(routeId));
  const feeds = new Set(calls.map(({ feed }) => feed));
  const hours = stored.hours.filter(({ routeId }) => isChosen(routeId));
  const lines = linesOf({ ...stored, hours }, gtfs);
  const events = stored.events.filter(({ route_id, feed_id }) =>
    route_id === null ? routes.length === 0 || feeds.has(feed_id) : isChosen(route_id),
  );
  const span = {
    from: calls.reduce((earliest, { from }) => Math.min(earliest, from), Infinity),
    to: calls.reduce((latest, { until }) => Math.max(latest, until), 0),
  };
  const drawn = { from: span.from - MINUTE, to: span.to + MINUTE };
  const page = await dayDocument({
    day,
    span,
    drawn,
    calls,
    untimed: stored.untimed.filter(isChosen).length,
    lines,
    // From every route's calls, since any of them shows that the feed was there.
    gaps: gapsOf(stored.calls).filter(({ feed }) => feeds.has(feed)),
    events,
    otherEvents: stored.events.length - events.length,
    monitored: stored.monitored,
    ...placeEvents(events, { lines, span: drawn, networks: stored.networks, gtfs }),
    gtfs,
    zone,
    isSimulated: job.simulated.includes(day),
  });
  return { page, days: day, calls: calls.length };
}

async function reportOfRange(
  job: Job,
  from: IsoDate,
  to: IsoDate,
): Promise<Written & { page: string }> {
  const { opened, zone, routes, signal } = job;
  const { gtfs } = agencyOn({ ...job, isZoneGiven: true }, to);
  const length = (utcStartOf(to) - utcStartOf(from)) / DAY + 1;
  if (length > MOST_DAYS)
    throw new TracksideError(
      `A report covers at most ${MOST_DAYS} days, and ${from} to ${to} is longer.`,
    );
  const days = Array.from({ length }, (_, index) => addDays(from, index));
  const daysBefore = days.map((day) => addDays(day, -length));
  const isHeld = (day: IsoDate): boolean => job.held.includes(day);
  if (!days.some(isHeld)) throw noCalls(job, `from ${from} to ${to}`);

  const now = await readRange(opened, days.filter(isHeld), job);
  const isChosen = chooseRoutes(job, now.byDay, `from ${from} to ${to}`, 'That range');
  const byDay = now.byDay.filter(({ routeId }) => isChosen(routeId));
  const before = await readRange(opened, daysBefore.filter(isHeld), job);
  const alerts = await readAlerts(opened, spanOf(from, to, zone), signal);
  const page = await rangeDocument({
    days,
    daysBefore,
    held: new Set(job.held),
    ...compareRanges({ ...now, byDay }, before, gtfs),
    alerts: alerts?.filter(
      ({ routeIds }) => routes.length === 0 || routeIds.length === 0 || routeIds.some(isChosen),
    ),
    gtfs,
    zone,
    isSimulated: [...daysBefore, ...days].some((day) => job.simulated.includes(day)),
  });
  return { page, days: `${from} to ${to}`, calls: sum(byDay, ({ calls }) => calls) };
}

/** Throws for a route that was asked for and has no row. */
function chooseRoutes(
  { store, routes }: Job,
  rows: readonly { routeId: string }[],
  when: string,
  subject: string,
): (routeId: string) => boolean {
  const held = new Set(rows.map(({ routeId }) => routeId));
  const unknown = routes.filter((routeId) => !held.has(routeId));
  if (unknown.length === 0) return (routeId) => routes.length === 0 || routes.includes(routeId);
  const others = printable([...held].sort(byId).join(', '));
  throw new TracksideError(
    `${store.path} has no calls of route ${unknown.join(', ')} ${when}. ${subject} has ${others}.`,
  );
}

function noCalls({ store, held }: Job, when: string): TracksideError {
  const days =
    held.length <= 7
      ? held.join(', ')
      : `${counted(held.length, 'day')}, from ${held[0] ?? ''} to ${held.at(-1) ?? ''}`;
  return new TracksideError(`${store.path} has no calls ${when}. It holds ${days}.`);
}
