/** What is coming to one stop, and what has just called there. */
import { compareText, getOrCreate } from '../../common/collections.js';
import { HOUR, isoOrNull, type IsoTime } from '../../common/time.js';
import type { StopEventRow } from '../../tables/stop-events.js';
import { directionOf, feedOf, platformOf, stationOf } from '../runs/index.js';
import type { LiveState } from './state.js';

export interface NextCall {
  feed_id: string;
  route_id: string | null;
  direction: string | null;
  trip_id: string | null;
  /** As in the stop events that it will have. */
  run_id: string;
  stop_id: string;
  track: string | null;
  /** Its arrival, or at a stop that it has reached its departure. */
  expected_at: IsoTime | null;
  /** `SCHEDULE_AND_DELAY` where the feed predicts nothing. */
  expected_source: 'PREDICTED' | 'SCHEDULE_AND_DELAY';
}

export interface StopStatus {
  id: string;
  /** From the schedule. */
  name: string | null;
  /** The time of the newest snapshot. Null until there is one. */
  as_of: IsoTime | null;
  /** Soonest first. */
  next: NextCall[];
  /** The calls of the last hour, newest first. Those that may yet change have `is_final` false. */
  recent: StopEventRow[];
  /** An hour before `as_of`, or the first snapshot if that is later. */
  recent_since: IsoTime | null;
}

type Calls = Pick<StopStatus, 'next' | 'recent'>;

const indexes = new WeakMap<LiveState, Map<string, Calls>>();

/**
 * @param id Of a stop, a platform or a station.
 * @param feed Only its calls, where two agencies use one id.
 * @returns Undefined if neither the schedule nor any recent or coming call has that id.
 */
export function stopStatus(live: LiveState, id: string, feed?: string): StopStatus | undefined {
  const calls = getOrCreate(indexes, live, () => indexByStop(live)).get(id);
  const isOfFeed = (call: { feed_id: string }): boolean =>
    feed === undefined || call.feed_id === feed;
  const next = calls?.next.filter(isOfFeed).sort(soonestFirst) ?? [];
  const recent = calls?.recent.filter(isOfFeed) ?? [];
  const stop = live.gtfs.stops.get(id);
  if (!stop && next.length + recent.length === 0) return undefined;
  const { asOf = null, since = 0 } = live;
  return {
    id,
    name: stop?.name ?? null,
    as_of: isoOrNull(asOf),
    next,
    recent,
    recent_since: isoOrNull(asOf && Math.max(since, asOf - HOUR)),
  };
}

function indexByStop({ runs, calls, gtfs }: LiveState): Map<string, Calls> {
  const index = new Map<string, Calls>();
  const at = (id: string): Calls => getOrCreate(index, id, () => ({ next: [], recent: [] }));
  function placesOf(stopId: string, platformId: string, stationId: string | null): Calls[] {
    const places = [at(stopId)];
    if (platformId !== stopId) places.push(at(platformId));
    if (stationId !== null && stationId !== stopId) places.push(at(stationId));
    return places;
  }

  for (const { run, coming } of runs) {
    const { trip } = run;
    for (const { stopId, track, expectedAt, source } of coming) {
      const call: NextCall = {
        feed_id: feedOf(run),
        route_id: trip.routeId,
        direction: directionOf(stopId, trip),
        trip_id: trip.tripId,
        run_id: run.id,
        stop_id: stopId,
        track,
        expected_at: isoOrNull(expectedAt),
        expected_source: source,
      };
      for (const { next } of placesOf(
        stopId,
        platformOf(stopId, trip),
        stationOf(stopId, trip, gtfs),
      ))
        next.push(call);
    }
  }
  for (const call of calls)
    for (const { recent } of placesOf(call.stop_id, call.platform_id, call.station_id))
      recent.push(call);
  return index;
}

const soonestFirst = ({ expected_at: a }: NextCall, { expected_at: b }: NextCall): number =>
  Number(a === null) - Number(b === null) || compareText(a ?? '', b ?? '');
