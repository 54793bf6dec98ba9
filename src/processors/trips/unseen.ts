/** Makes a row for each journey of the timetable that had no run. */
import { getOrCreate } from '../../common/collections.js';
import type { IsoDate } from '../../common/time-zone.js';
import { DAY, isoTime, MINUTE, type Seconds } from '../../common/time.js';
import type { Journey } from '../../gtfs/gtfs.js';
import { addDays } from '../../tables/days.js';
import { rowId } from '../../tables/row-id.js';
import { TRIPS_PERFORMED, type TripRow } from '../../tables/trips-performed.js';
import { ranToAnotherPlan, type MatchCount } from '../matches.js';
import { agencyOn, directionOf, hasWorked, isRunning, journeyKey } from '../runs/index.js';
import type { CompletedCall } from '../runs/index.js';
import type { TripsContext } from './trips.js';

/** A journey is given up on this long after it should have ended. */
const LATEST_RUN: Seconds = 30 * MINUTE;
/** A vehicle may start this early. */
const EARLIEST_RUN: Seconds = 5 * MINUTE;
const SWEEP_EVERY: Seconds = 5 * MINUTE;

/** A route that has had a run in the last day. */
export interface WatchedRoute {
  feed: string;
  seenAt: Seconds;
  /** Its journeys that ended before this have their rows. */
  sweptTo: Seconds;
  /** Its runs of the latest service days. */
  counts: Map<IsoDate, MatchCount>;
  /** One of its runs, from whose system a journey's direction is spelt. */
  trip: CompletedCall['call']['trip'];
}

export function noteRoute(
  { state }: TripsContext,
  { call, feed }: CompletedCall,
  isMatched: boolean,
  time: Seconds,
): void {
  const { trip, serviceDate } = call;
  if (trip.routeId === null) return;
  const route = getOrCreate(state.routes, trip.routeId, (): WatchedRoute => ({
    feed,
    seenAt: time,
    sweptTo: time - DAY,
    counts: new Map(),
    trip,
  }));
  Object.assign(route, { feed, seenAt: time });
  const count = getOrCreate(route.counts, serviceDate, () => ({ runs: 0, matched: 0 }));
  count.runs++;
  count.matched += Number(isMatched);
  for (const date of route.counts.keys())
    if (date < addDays(serviceDate, -2)) route.counts.delete(date);
}

/** @param isFinal False at the end of the input, when the journeys that have begun get a row for now. */
export function emitUnseen(context: TripsContext, time: Seconds, isFinal: boolean): void {
  const { state, runs, agency } = context;
  // By the clock, so that no row depends on when the input began.
  if (isFinal && Math.floor(time / SWEEP_EVERY) === Math.floor(state.sweptAt / SWEEP_EVERY)) return;
  state.sweptAt = time;
  const waiting = waitingJourneys(context);
  for (const [routeId, route] of state.routes) {
    const feed = runs.feeds.get(route.feed);
    if (!feed) continue;
    const until = isFinal ? feed.time - LATEST_RUN : Infinity;
    const today = agency.zone.dateAt(feed.time);
    for (const date of [-2, -1, 0].map((days) => addDays(today, days))) {
      const dayStart = agency.zone.serviceDayStart(date);
      if (dayStart + 2 * DAY < route.sweptTo) continue;
      for (const journey of agencyOn(agency, date).gtfs.journeysOn(routeId, date)) {
        const [start, end] = [dayStart + journey.start, dayStart + journey.end];
        if (end < route.sweptTo || end >= until || start > feed.time || end < feed.since) continue;
        const key = journeyKey(journey);
        if (runs.matched.get(date)?.has(key) && !waiting.has(date + key)) continue;
        // Of a journey that lies wholly in a gap, the input says nothing at all.
        if (feed.gaps.some(({ from, to }) => from < start && to > end)) continue;
        const count = route.counts.get(date);
        const canVouch =
          isFinal &&
          hasWorked(feed, start - EARLIEST_RUN, end + LATEST_RUN) &&
          !(count && ranToAnotherPlan(count));
        context.emit(TRIPS_PERFORMED, {
          ...unseenRow(context, route, routeId, date, journey),
          status: canVouch ? 'MISSED' : 'UNKNOWN',
          is_final: isFinal,
        });
      }
    }
    route.sweptTo = Math.max(route.sweptTo, until);
    if (time - route.seenAt > DAY) state.routes.delete(routeId);
  }
}

/** Those whose run has only been listed. If it does leave, its row replaces this one. */
function waitingJourneys({ runs, state }: TripsContext): Set<string> {
  const waiting = [...runs.runs.values()].filter(
    (run) => run.phase === 'WAITING' && !isRunning(run) && !state.tallies.has(run.id),
  );
  return new Set(waiting.flatMap(({ match }) => (match ? match.date + journeyKey(match) : [])));
}

function unseenRow(
  { agency }: TripsContext,
  route: WatchedRoute,
  routeId: string,
  date: IsoDate,
  { tripId, directionId, start, end }: Journey,
): TripRow {
  const stops = agencyOn(agency, date).gtfs.stopTimes(tripId) ?? [];
  const dayStart = agency.zone.serviceDayStart(date);
  return {
    row_id: rowId('trip', date, tripId, start),
    service_date: date,
    run_id: null,
    feed_id: route.feed,
    route_id: routeId,
    direction: directionOf(stops[0]?.stopId ?? '', {
      ...route.trip,
      tripId: null,
      direction: null,
      directionId,
    }),
    trip_id: null,
    scheduled_trip_id: tripId,
    vehicle_id: null,
    train_id: null,
    first_stop_id: stops[0]?.stopId ?? null,
    last_stop_id: stops.at(-1)?.stopId ?? null,
    scheduled_start: isoTime(dayStart + start),
    scheduled_end: isoTime(dayStart + end),
    actual_start: null,
    actual_end: null,
    calls_made: 0,
    calls_scheduled: stops.length,
    status: 'UNKNOWN',
    is_final: true,
    snapshots_seen: null,
    remaining_stop_ids: [],
  };
}
