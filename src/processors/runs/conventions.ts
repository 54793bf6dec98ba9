/** Where the New York subway's feeds depart from the specification. No other file asks which system a trip is of. */
import { HOUR, MINUTE, type Seconds } from '../../common/time.js';
import { isSameDate, parseGtfsTime } from '../../common/time-zone.js';
import type { TripDescriptor, VehiclePosition } from '../../feed/snapshot.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import type { VehicleType } from '../../gtfs/route-types.js';
import type { RowIdPart } from '../../tables/row-id.js';
import { agree, trainKey, tripKey } from './trip.js';

export interface Conventions {
  /** For a route that the schedule does not have. */
  mode: VehicleType | null;
  /** In metres a second, where it is known better than from the mode. */
  topSpeed: number | null;
  /** Whether a vehicle's `current_stop_sequence` names a stop of its trip update or its schedule. */
  hasSequences: boolean;
  /** A stop that stays listed is then still ahead, however overdue, and its times are no record. */
  shedsEveryStop: boolean;
  /** A trip can end and another begin on one train, where crews change. */
  splitsTripsAtRelief: boolean;
  /** A train at a stop may have its next one predicted from the time of its arrival. */
  predictsFromArrival: boolean;
  /** All its feeds share their stop ids, and each platform has one direction. */
  sharesPlatforms: boolean;
  /** Its trip ids are not the schedule's, so a run is matched by when its ids say that it starts, the surest first. */
  startsOf?(trip: TripDescriptor): Seconds[];
  /** The ids that stay the same for a run however it is polled. */
  stableIds(trip: TripDescriptor): RowIdPart[];
  /** For two descriptors with one id. */
  isSameTrip(a: TripDescriptor, b: TripDescriptor): boolean;
  /** Whether the report says that it has yet to leave its first stop. Undefined if it says nothing of that. */
  isAtOrigin(vehicle: VehiclePosition | undefined, time: Seconds): 'surely' | 'perhaps' | undefined;
  /** The same for every route that uses the platform. */
  platformOf(stopId: string, trip: TripDescriptor): string;
  /** For when there is no schedule to say. */
  stationOf(stopId: string): string;
  directionAt(stopId: string): string | undefined;
  /** False where the feed always repeats the scheduled track as the actual one. */
  tellsTrackChanges(routeId: string | null): boolean;
}

const STANDARD: Conventions = {
  mode: null,
  topSpeed: null,
  hasSequences: true,
  shedsEveryStop: false,
  splitsTripsAtRelief: false,
  predictsFromArrival: false,
  sharesPlatforms: false,
  stableIds: (trip) => [tripKey(trip), trip.startTime],
  // Trip ids repeat daily, and the trips of a frequency differ only in their start.
  isSameTrip: (a, b) => isSameDate(a.startDate, b.startDate) && agree(a.startTime, b.startTime),
  isAtOrigin: () => undefined,
  platformOf: (stopId) => stopId,
  stationOf: (stopId) => stopId,
  directionAt: () => undefined,
  tellsTrackChanges: () => true,
};

/** From Myrtle Av to Essex St, the M's stop ids have the opposite suffix to the J's and the Z's. */
const SHARED_WITH_J = /^(M1[1-8])([NS])$/;
const DIRECTION_IN_TRIP_ID = /_[^.]*\.\.?([NS])/;
/** A subway trip id opens with its start, in hundredths of a minute. */
const START_IN_TRIP_ID = /^(\d{6})_/;

/** As in `1A 0834+ 207/LEF`, where the plus is half a minute. */
const START_IN_TRAIN_ID = /^\S+ +(\d\d)(\d\d)(\+?)/;

const NYC_SUBWAY: Conventions = {
  mode: 'SUBWAY',
  // 55 miles an hour.
  topSpeed: 88 / 3.6,
  hasSequences: false,
  shedsEveryStop: true,
  splitsTripsAtRelief: true,
  predictsFromArrival: true,
  sharesPlatforms: true,
  // The train id keeps the planned start, where the lettered lines move the trip id's to the true one.
  startsOf: (trip) => [startInTrainId(trip), startOf(trip)].filter((start) => start !== null),
  // Its trip id and its start time change when it leaves.
  stableIds: (trip) => [trainKey(trip)],
  isSameTrip: () => true,
  // On the lettered lines, a train that has not left has no status, and its clock is its departure.
  isAtOrigin: (vehicle, time) =>
    vehicle?.status ? undefined : (vehicle?.time ?? 0) > time + MINUTE ? 'surely' : 'perhaps',
  platformOf(stopId, { routeId }) {
    const [, station, suffix] = (routeId === 'M' && SHARED_WITH_J.exec(stopId)) || [];
    return station ? `${station}${suffix === 'N' ? 'S' : 'N'}` : stopId;
  },
  stationOf: (stopId) => stopId.replace(/[NS]$/, ''),
  // Some trip ids of the 7 have no letter.
  directionAt: (stopId) => /[NS]$/.exec(stopId)?.[0],
  tellsTrackChanges: (routeId) => /^([1-7]X?|GS)$/.test(routeId ?? ''),
};

/** The subway's trips are those that carry its extension. */
export const conventionsOf = ({ trainId }: Pick<TripDescriptor, 'trainId'>): Conventions =>
  trainId === null ? STANDARD : NYC_SUBWAY;

export const platformOf = (stopId: string, trip: TripDescriptor): string =>
  conventionsOf(trip).platformOf(stopId, trip);

export const modeOf = (
  trip: Pick<TripDescriptor, 'routeId' | 'trainId'>,
  { routes }: Gtfs,
): VehicleType | null => routes.get(trip.routeId ?? '')?.vehicleType ?? conventionsOf(trip).mode;

/** Null for a stop that the schedule lacks, such as a timing point. */
export function stationOf(
  stopId: string,
  trip: Pick<TripDescriptor, 'trainId'>,
  { stops }: Gtfs,
): string | null {
  const station = conventionsOf(trip).stationOf(stopId);
  const stop = stops.get(stopId);
  if (stop) return stop.parentStation ?? station;
  return stops.size === 0 || stops.has(station) ? station : null;
}

/** The subway's feeds name places that are no stations, and its schedule does not. Elsewhere, a stop that it lacks is a stop. */
export const isTimingPoint = (stopId: string, isSubway: boolean, gtfs: Gtfs): boolean =>
  isSubway && stationOf(stopId, { trainId: '' }, gtfs) === null;

/** N or S on the subway, and elsewhere `direction_id`. */
export function directionOf(stopId: string, trip: TripDescriptor): string | null {
  const letter = DIRECTION_IN_TRIP_ID.exec(trip.tripId ?? '')?.[1] ?? trip.direction?.[0];
  return letter ?? conventionsOf(trip).directionAt(stopId) ?? trip.directionId?.toString() ?? null;
}

/** The direction by which a platform's trains are told apart. */
export const platformDirection = (stopId: string, trip: TripDescriptor): string | null =>
  conventionsOf(trip).sharesPlatforms ? '' : directionOf(stopId, trip);

/** After the start of its service day. */
export function startInTripId({ tripId }: TripDescriptor): Seconds | null {
  const hundredths = START_IN_TRIP_ID.exec(tripId ?? '')?.[1];
  return hundredths === undefined ? null : Math.round(+hundredths * 0.6);
}

function startInTrainId({ trainId }: TripDescriptor): Seconds | null {
  const [, hours, minutes = 0, half] = START_IN_TRAIN_ID.exec(trainId ?? '') ?? [];
  return hours === undefined ? null : +hours * HOUR + +minutes * MINUTE + (half ? 30 : 0);
}

export const startOf = (trip: TripDescriptor): Seconds | null =>
  parseGtfsTime(trip.startTime) ?? startInTripId(trip);
