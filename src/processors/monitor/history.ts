import { isoTime, MINUTE, type Seconds } from '../../common/time.js';
import { parseStartDate } from '../../common/time-zone.js';
import { VEHICLE_HISTORY } from '../../tables/monitor/vehicle-history.js';
import { distinctRowIds } from '../../tables/row-id.js';
import type { Position } from '../../feed/snapshot.js';
import type { FeedSnapshot } from '../processor.js';
import { delayOf, type Observation, type Run } from '../runs/index.js';
import { isChosen, type Bounds, type Monitor } from './state.js';

/** How long a delay from another feed stays good. */
const DELAY_LIFE: Seconds = 5 * MINUTE;
const THE_WORLD: Bounds = { south: -90, west: -180, north: 90, east: 180 };

/** Emits a row for each report, and returns a flaw for each position that it cleansed. */
export function recordHistory(
  monitor: Monitor,
  snapshot: FeedSnapshot,
  observed: Iterable<[Observation, Run | undefined]>,
): string[] {
  const { gtfs, zone, bounds = THE_WORLD } = monitor.settings;
  const rowId = distinctRowIds();
  const flaws: string[] = [];
  for (const [{ trip, update, vehicle: report }, run] of observed) {
    const { routeId } = trip;
    if (!report || !isChosen(monitor.settings, routeId)) continue;
    const { entityId, position, time } = report;
    const isDelayFresh =
      run && (run.updatesFeed === null || snapshot.time - (run.listedAt ?? 0) <= DELAY_LIFE);
    const isCleansed = isImpossible(position, bounds);
    if (isCleansed) flaws.push('position_cleansed');
    const vehicleId = trip.trainId ?? report.vehicleId;
    const listedType = routeId === null ? undefined : gtfs.routes.get(routeId)?.vehicleType;
    monitor.emit(VEHICLE_HISTORY, {
      vehicle_timestamp: isoTime(time),
      feed_timestamp: isoTime(snapshot.time),
      service_date: parseStartDate(trip.startDate) ?? zone.dateAt(time),
      service_hour: zone.hourAt(time),
      feed_id: snapshot.feed,
      route_id: routeId,
      trip_id: report.trip.tripId,
      vehicle_id: vehicleId,
      vehicle_type: listedType ?? (trip.trainId ? 'SUBWAY' : null),
      current_status: report.status,
      stop_id: report.stopId,
      current_stop_sequence: report.stopSequence,
      latitude: isCleansed ? null : position.latitude,
      longitude: isCleansed ? null : position.longitude,
      position_cleansed: isCleansed,
      bearing: position.bearing,
      speed: position.speed,
      delay_seconds: (update && delayOf(update)) ?? (isDelayFresh ? run.delay : null),
      row_id: rowId('history', snapshot.time, entityId, report.trip.tripId, report.vehicleId, time),
    });
  }
  return flaws;
}

/** A receiver with no fix reports 0, 0. */
function isImpossible(
  { latitude, longitude }: Position,
  { south, west, north, east }: Bounds,
): boolean {
  if (latitude === null || longitude === null) return latitude !== longitude;
  if (latitude === 0 && longitude === 0) return true;
  return latitude < south || latitude > north || longitude < west || longitude > east;
}
