import { counted } from '../../common/printable.js';
import { isoTime, MINUTE, type Seconds } from '../../common/time.js';
import { vehicleNoun } from '../../gtfs/route-types.js';
import {
  SERVICE_EVENTS,
  type EventKind,
  type EventRow,
} from '../../tables/monitor/service-events.js';
import { rowId } from '../../tables/row-id.js';
import { modeOf } from '../runs/index.js';
import type { Vehicle, Monitor } from './state.js';

type Details = Pick<EventRow, 'kind' | 'level' | 'feed_id' | 'evidence'> & Partial<EventRow>;

/** Emits an event, and returns it so that it can be kept while it holds. */
export function raise({ emit }: Monitor, time: Seconds, details: Details): EventRow {
  const event: EventRow = {
    event_time: isoTime(time),
    kind: details.kind,
    level: details.level,
    feed_id: details.feed_id,
    route_id: null,
    trip_id: null,
    vehicle_id: null,
    stop_id: null,
    since: null,
    stops_to_go: null,
    running_vehicles: null,
    expected_vehicles: null,
    previous_level: null,
    evidence: details.evidence,
    row_id: '',
  };
  Object.assign(event, details);
  const { kind, feed_id, route_id, trip_id, vehicle_id, stop_id } = event;
  event.row_id = rowId('event', time, kind, feed_id, route_id, trip_id, vehicle_id, stop_id);
  emit(SERVICE_EVENTS, event);
  return event;
}

export function aboutVehicle(vehicle: Vehicle): Pick<EventRow, 'feed_id'> & Partial<EventRow> {
  return {
    feed_id: vehicle.feed,
    route_id: vehicle.routeId,
    trip_id: vehicle.tripId,
    vehicle_id: vehicle.trainId ?? vehicle.vehicleId,
    stop_id: vehicle.stopId,
    stops_to_go: vehicle.stopsToGo,
  };
}

/** Emits the event that ends another, about the same place or vehicle. */
export function raiseEnd(
  monitor: Monitor,
  time: Seconds,
  open: EventRow,
  kind: EventKind,
  how: string,
): void {
  const { feed_id, route_id, trip_id, vehicle_id, stop_id, since } = open;
  const evidence = `${how}, ${inMinutes(time - Date.parse(since ?? open.event_time) / 1000)} after it began.`;
  raise(monitor, time, {
    kind,
    level: 'NORMAL',
    feed_id,
    route_id,
    trip_id,
    vehicle_id,
    stop_id,
    since,
    evidence,
  });
}

/** What the words of an event are made with. */
export interface Naming {
  settings: Pick<Monitor['settings'], 'gtfs'>;
}

export const nounOf = ({ settings }: Naming, trip: Parameters<typeof modeOf>[0]): string =>
  vehicleNoun(modeOf(trip, settings.gtfs));

/** As in `Canal St (A34N)`, or the id alone. */
export function stopName({ settings }: Naming, stopId: string): string {
  const name = settings.gtfs.stops.get(stopId)?.name;
  return name ? `${name} (${stopId})` : stopId;
}

export const atStop = (monitor: Naming, { stopId }: Vehicle): string =>
  stopId === null ? '' : ` at ${stopName(monitor, stopId)}`;

export const inMinutes = (span: Seconds): string =>
  counted(Math.max(1, Math.round(span / MINUTE)), 'minute');
