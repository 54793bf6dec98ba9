import type { Seconds } from '../common/time.js';
import type { IsoDate, TimeZone } from '../common/time-zone.js';
import type { VehicleType } from './route-types.js';

export interface Route {
  shortName: string | null;
  longName: string | null;
  vehicleType: VehicleType | null;
  /** Six hexadecimal digits. */
  color: string | null;
}

export interface Stop {
  name: string | null;
  /** The stop id of its station. */
  parentStation: string | null;
  platformCode: string | null;
  latitude: number | null;
  longitude: number | null;
}

/** A departure each `headway`, from `from` until before `to`. */
export interface Frequency {
  from: Seconds;
  to: Seconds;
  headway: Seconds;
}

export interface ScheduledTrip {
  routeId: string;
  serviceId: string;
  directionId: 0 | 1 | null;
  shapeId: string | null;
  /** Null unless the trip is in frequencies.txt. Empty if none of its rows there could be used. */
  frequencies: readonly Frequency[] | null;
}

export interface ShapePoint {
  latitude: number;
  longitude: number;
  /** `shape_dist_traveled`, in the agency's own unit, to seven digits. */
  distance: number | null;
}

/** Times are seconds after the start of the service day. */
export interface ScheduledStop {
  stopId: string;
  stopSequence: number;
  arrival: Seconds | null;
  departure: Seconds | null;
  /** False where `timepoint` is 0, or the file gives no time. */
  isTimepoint: boolean;
  /** As for a `ShapePoint`. */
  distance: number | null;
  /** As in `Gtfs.platformStations`. */
  stationId?: string | undefined;
}

/** One journey of the timetable: a trip, or one departure of a trip that runs by frequency. */
export interface Journey {
  tripId: string;
  directionId: 0 | 1 | null;
  /** After the start of its service day. */
  start: Seconds;
  end: Seconds;
  /** Null unless it runs by frequency. */
  headway: Seconds | null;
}

/** A scheduled call, at its arrival, or at a first stop its departure. */
export interface TimetabledCall {
  time: Seconds;
  directionId: 0 | 1 | null;
  kind: 'FIRST' | 'THROUGH' | 'LAST';
  departure: Seconds;
}

/** The stops that some of a route's trips call at, in order. */
export interface StopPattern {
  directionId: 0 | 1 | null;
  stopIds: readonly string[];
  trips: number;
}

/** What Trackside uses of an agency's static GTFS. Any of its files may be absent. */
export interface Gtfs {
  /** Undefined without agency.txt. */
  timeZone: TimeZone | undefined;
  routes: ReadonlyMap<string, Route>;
  stops: ReadonlyMap<string, Stop>;
  /** Each stop's station, for the stations that have platform codes. A stop with no parent is its own. */
  platformStations: ReadonlyMap<string, string>;
  trips: ReadonlyMap<string, ScheduledTrip>;
  /**
   * A trip's stops in order. Undefined for an unknown trip, or one without stops. Times that the
   * file leaves empty are interpolated, and are null only without a time on each side. The times of
   * a trip in frequencies.txt are a pattern, to be shifted to each run's start. Trips that were
   * asked for lately give the same array again, which must not be changed.
   */
  stopTimes(tripId: string): readonly ScheduledStop[] | undefined;
  /** A shape's points in order, cached as stop times are. Undefined for an unknown shape. */
  shape(shapeId: string): readonly ShapePoint[] | undefined;
  /** Undefined for an unknown service, or a day of which its calendar says nothing. */
  runsOn(serviceId: string, date: IsoDate): boolean | undefined;
  /**
   * How many of a route's trips should be under way. Undefined where the schedule cannot say: it
   * has no times, no trips of this route, or no calendar for this day.
   */
  tripsUnderWay(routeId: string, time: Seconds, zone: TimeZone): number | undefined;
  /** How many trips of these routes should leave a stop in a period. Undefined as above. */
  callsBetween(
    at: { stopId: string; routeIds: ReadonlySet<string>; direction: string | null },
    from: Seconds,
    to: Seconds,
    zone: TimeZone,
  ): number | undefined;
  /** Whether any trip of a route, on any day, calls at a stop's station. Undefined if either is unknown. */
  routeServes(routeId: string, stopId: string): boolean | undefined;
  /** Of all its trips, on any day. */
  patternsOf(routeId: string): readonly StopPattern[];
  /** A route's journeys of one service day, in order of their start. */
  journeysOn(routeId: string, date: IsoDate): readonly Journey[];
  /** Their calls at one stop, in order. */
  callsOn(routeId: string, date: IsoDate, stopId: string): readonly TimetabledCall[];
  /** The first day of its calendar, by which the newer of two schedules is known. */
  firstDay: IsoDate | undefined;
  /** Why the schedule's times cannot be used on a day. Undefined if they can, or if it has none. */
  calendarFault(date: IsoDate): string | undefined;
}

export const coversDay = (gtfs: Gtfs, date: IsoDate): boolean =>
  gtfs.firstDay !== undefined && !gtfs.calendarFault(date);

export const NO_GTFS: Gtfs = {
  timeZone: undefined,
  routes: new Map(),
  stops: new Map(),
  platformStations: new Map(),
  trips: new Map(),
  stopTimes: () => undefined,
  shape: () => undefined,
  runsOn: () => undefined,
  tripsUnderWay: () => undefined,
  callsBetween: () => undefined,
  routeServes: () => undefined,
  patternsOf: () => [],
  journeysOn: () => [],
  callsOn: () => [],
  firstDay: undefined,
  calendarFault: () => undefined,
};
