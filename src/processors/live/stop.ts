/** What is coming to one stop, and what has just called there. */
import { compareText } from '../../common/collections.js';
import { HOUR, isoOrNull, type IsoTime } from '../../common/time.js';
import type { StopEventRow } from '../../tables/stop-events.js';
import { directionOf, feedOf } from '../runs/index.js';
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

/**
 * @param id Of a stop, a platform or a station.
 * @param feed Only its calls, where two agencies use one id.
 * @returns Undefined if neither the schedule nor any recent or coming call has that id.
 */
export function stopStatus(live: LiveState, id: string, feed?: string): StopStatus | undefined {
  const isOfFeed = (name: string): boolean => feed === undefined || name === feed;
  const next = live.runs
    .filter(({ run }) => isOfFeed(feedOf(run)))
    .flatMap(({ run, coming }) =>
      coming
        .filter((call) => call.stopId === id || call.platformId === id || call.stationId === id)
        .map(({ stopId, track, expectedAt, source }): NextCall => ({
          feed_id: feedOf(run),
          route_id: run.trip.routeId,
          direction: directionOf(stopId, run.trip),
          trip_id: run.trip.tripId,
          run_id: run.id,
          stop_id: stopId,
          track,
          expected_at: isoOrNull(expectedAt),
          expected_source: source,
        })),
    );
  const recent = live.calls.filter(
    (call) =>
      (call.stop_id === id || call.platform_id === id || call.station_id === id) &&
      isOfFeed(call.feed_id),
  );
  const stop = live.gtfs.stops.get(id);
  if (!stop && next.length + recent.length === 0) return undefined;
  next.sort(soonestFirst);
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

const soonestFirst = ({ expected_at: a }: NextCall, { expected_at: b }: NextCall): number =>
  Number(a === null) - Number(b === null) || compareText(a ?? '', b ?? '');
