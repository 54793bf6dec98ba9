import type { IsoTime, Seconds } from '../common/time.js';
import type { TRIP_RELATIONSHIPS } from './message.js';

export type NyctDirection = 'NORTH' | 'EAST' | 'SOUTH' | 'WEST';
export type VehicleStatus = 'INCOMING_AT' | 'STOPPED_AT' | 'IN_TRANSIT_TO';

/** What a feed says of a trip. Throughout a snapshot, an absent or empty value is null. */
export interface Trip {
  tripId: string;
  routeId: string | null;
  startDate: string | null;
  startTime: string | null;
  trainId: string | null;
  direction: NyctDirection | null;
}

/** A stop time update with at least one of its tracks. */
export interface Assignment {
  stopId: string;
  scheduledTrack: string | null;
  actualTrack: string | null;
}

export type Tracks = Omit<Assignment, 'stopId'>;

/** What the static GTFS says of the stop that a vehicle names, in a station with platform codes. */
export interface ReportedPlatform extends Tracks {
  /** The stop id under which this call's assignments are cached, whichever platform it is at. */
  cacheStopId: string;
  /** False if the schedule lacks this call. `scheduledTrack` is then only the named stop's code. */
  isInSchedule: boolean;
}

export interface TripUpdate {
  trip: Trip;
  assignments: Assignment[];
}

/** A vehicle that is at a stop, or about to be. */
export interface Arrival {
  entityId: string;
  /** As the vehicle gives it; the join fills in what it lacks. */
  trip: Trip;
  stopId: string;
  stopSequence: number | null;
  status: 'STOPPED_AT' | 'INCOMING_AT';
  /** The vehicle's timestamp, else the snapshot's. */
  time: Seconds;
  /** How many of the snapshot's trip updates stand before it, counting one in its own entity. */
  tripUpdatesBefore: number;
  /** Never set by `decode`. */
  platform?: ReportedPlatform;
}

export interface Alert {
  alertId: string;
  alertType: string | null;
  /** Distinct and sorted, as are the stops and the trips. */
  routeIds: string[];
  stopIds: string[];
  tripIds: string[];
  /** By their names in GTFS-Realtime, such as MAINTENANCE and DETOUR. */
  cause: string | null;
  effect: string | null;
  activePeriods: { start: Seconds | null; end: Seconds | null }[];
  /** Plain English, never `en-html`. */
  headerText: string | null;
  descriptionText: string | null;
  createdAt: Seconds | null;
  updatedAt: Seconds | null;
}

/** One GTFS-Realtime message, the same whatever its wire form. */
export interface Snapshot {
  /** The header timestamp, repaired if need be, and always plausible. */
  time: Seconds;
  /** The poller's `_ingest_time`, else when the message was received, else `time`. */
  ingestTime: IsoTime;
  /** In feed order, with or without assignments. */
  tripUpdates: TripUpdate[];
  arrivals: Arrival[];
  alerts: Alert[];
  /** Vehicles of any status, arrivals among them. */
  vehicleCount: number;
  /** One snake_case reason, from a fixed set, for each entity dropped and each value repaired. */
  flaws: string[];
  /** Only when `decode` is asked for them. */
  details?: SnapshotDetails;
}

export type DetailedSnapshot = Snapshot & { details: SnapshotDetails };

/**
 * Every trip update and vehicle in feed order, with or without a trip id. A value that only the
 * details hold is null where it is malformed, and never costs its entity.
 */
export interface SnapshotDetails {
  tripUpdates: TripUpdateDetails[];
  vehicles: VehiclePosition[];
}

export interface TripDescriptor extends Omit<Trip, 'tripId'> {
  tripId: string | null;
  directionId: 0 | 1 | null;
  scheduleRelationship: (typeof TRIP_RELATIONSHIPS)[number];
  /** Set if it has a `modified_trip`. Its modifications are not applied. */
  isModified?: true | undefined;
}

/** `trip_properties`: the id and the start of the new trip that a DUPLICATED one makes. */
export interface TripProperties {
  tripId: string | null;
  startDate: string | null;
  startTime: string | null;
}

export interface TripUpdateDetails {
  /** The index of its entity. */
  place: number;
  isDeleted: boolean;
  /** Its own, also where its entity's vehicle has another trip id. */
  trip: TripDescriptor;
  /** Null unless at least one of the three is given. */
  properties: TripProperties | null;
  /** False only where the feed says that the trip takes no passengers. */
  isRevenue: boolean;
  vehicleId: string | null;
  time: Seconds | null;
  delay: number | null;
  stops: StopTimeUpdate[];
}

/**
 * A time that is zero or absurd is null. Delays are in seconds, and negative when early. An event
 * whose time and delay are both zero is a default written out, and all three of its values are null.
 */
export interface StopTimeUpdate {
  stopId: string | null;
  /** `stop_time_properties.assigned_stop_id`. */
  assignedStopId: string | null;
  /** Its station, if that has platform codes, or the stop that it replaces. Never set by `decode`. */
  stationId?: string | undefined;
  stopSequence: number | null;
  arrivalTime: Seconds | null;
  arrivalDelay: number | null;
  /** In seconds, as the feed gives it. `decode` always sets this and the departure's. */
  arrivalUncertainty: number | null;
  departureTime: Seconds | null;
  departureDelay: number | null;
  departureUncertainty: number | null;
  scheduleRelationship: 'SCHEDULED' | 'SKIPPED' | 'NO_DATA' | 'UNSCHEDULED' | null;
  scheduledTrack: string | null;
  actualTrack: string | null;
}

export interface VehiclePosition {
  /** The index of its entity. */
  place: number;
  entityId: string;
  isDeleted: boolean;
  trip: TripDescriptor;
  /** As for a trip update. */
  isRevenue: boolean;
  vehicleId: string | null;
  status: VehicleStatus | null;
  stopId: string | null;
  stopSequence: number | null;
  /** Its own timestamp if that is believable, else the snapshot's. */
  time: Seconds;
  hasOwnTime: boolean;
  position: Position;
  /** These two are never set by `decode`. */
  stationId?: string | undefined;
  platform?: ReportedPlatform;
}

export interface Position {
  latitude: number | null;
  longitude: number | null;
  bearing: number | null;
  speed: number | null;
}
