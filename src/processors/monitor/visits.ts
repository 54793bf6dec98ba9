/** Arrivals with their tracks, by the join's own rule, and the count of them for each hour. */
import { getOrCreate } from '../../common/collections.js';
import { HOUR, isoTime, MINUTE, type Seconds } from '../../common/time.js';
import { arrivalRows } from '../tracks/arrival-rows.js';
import { listingOf } from '../tracks/listing.js';
import { lookupsOf } from '../tracks/lookup.js';
import type { ArrivalRow } from '../../tables/arrivals.js';
import { HOURLY_BUSIEST } from '../../tables/monitor/windows.js';
import { rowId } from '../../tables/row-id.js';
import type { FeedSnapshot } from '../processor.js';
import { findCall, type RunChanges } from '../runs/index.js';
import type { Visits, Monitor } from './state.js';

/** A train that has stood longer than this when it is first seen arrived before the monitor started. */
const OLDEST_ARRIVAL: Seconds = 5 * MINUTE;

/** Counts each new visit for the hour, and gives the snapshot's arrivals for the page. */
export function noteVisits(
  { state }: Monitor,
  snapshot: FeedSnapshot,
  observed: RunChanges['observed'],
): ArrivalRow[] {
  const { feed, time, ingestTime } = snapshot;
  const runs = new Map(
    [...observed].map(([{ vehicle }, run]) => [
      `${vehicle?.entityId}|${vehicle?.trip.tripId}`,
      run,
    ]),
  );
  return lookupsOf(snapshot).flatMap((lookup) => {
    const { entityId, stopId, time: arrivedAt } = lookup.arrival;
    const run = runs.get(`${entityId}|${lookup.trip.tripId}`);
    const vehicle = run && state.vehicles.get(run.number);
    if (!vehicle) return [];
    const call = findCall(run, { stopId, stopSequence: null });
    if (call?.trackListedAt) vehicle.listing = listingOf(lookup.trip, call, [call.trackListedAt]);
    const cached = vehicle.listing?.stopId === stopId ? [vehicle.listing] : [];
    const rows = arrivalRows([lookup], new Map([[lookup, cached]]), {
      feed,
      time,
      ingestTime,
      afterGap: false,
      snapshotsSeen: 0,
    });

    if (stopId !== vehicle.visitedStopId && time - arrivedAt <= OLDEST_ARRIVAL) {
      const place = { stopId, track: rows[0]?.actual_track ?? rows[0]?.scheduled_track ?? null };
      getOrCreate(state.hour.visits, JSON.stringify(place), () => ({ ...place, count: 0 })).count++;
    }
    vehicle.visitedStopId = stopId;
    return rows;
  });
}

export function closeHour({ state, settings, emit }: Monitor, end: Seconds): void {
  const { visits, minutesObserved } = state.hour;
  state.hour = { visits: new Map(), minutesObserved: 0 };
  const [, busiest] = [...visits].sort(byCountThenPlace)[0] ?? [];
  if (!busiest) return;
  const feeds = [...state.feeds.keys()].sort();
  emit(HOURLY_BUSIEST, {
    hour_start: isoTime(end - HOUR),
    stop_id: busiest.stopId,
    stop_name: settings.gtfs.stops.get(busiest.stopId)?.name ?? null,
    track: busiest.track,
    arrivals: busiest.count,
    minutes_observed: minutesObserved,
    feeds,
    row_id: rowId('hour', end, ...feeds),
  });
}

function byCountThenPlace([a, ofA]: [string, Visits], [b, ofB]: [string, Visits]): number {
  return ofB.count - ofA.count || (a < b ? -1 : 1);
}
