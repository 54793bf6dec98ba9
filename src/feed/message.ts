import { DecodeError } from './decode-error.js';
import { ENTITY_WEIGHT, MAX_ENTITIES, MAX_ITEMS } from './limits.js';
import type {
  Alert,
  Assignment,
  Position,
  StopTimeUpdate,
  TripDescriptor,
  TripUpdateDetails,
  VehiclePosition,
} from './snapshot.js';

/** A feed message as read from either wire form, before any of its values is judged. */
export interface Message {
  timestamp: number | null;
  /** The poller's `_ingest_time`. */
  ingestTime: unknown;
  hasLostText?: boolean;
  /** Null for one that could not be read. */
  entities: (Entity | null)[];
}

export interface Entity {
  id: string | null;
  isDeleted: boolean;
  tripUpdate: RawTripUpdate | null;
  vehicle: Vehicle | null;
  alert: Omit<Alert, 'alertId'> | null;
  hasTripModifications: boolean;
}

/** Only the trip and the assignments are read, unless the details are wanted. */
export interface RawTripUpdate extends Omit<TripUpdateDetails, 'place' | 'isDeleted'> {
  assignments: Assignment[];
  /** False where no stop is even long enough to hold an id that is too long, as is usual. */
  mayHaveLongIds: boolean;
}

type Derived = 'place' | 'entityId' | 'isDeleted' | 'time' | 'hasOwnTime';

/** Its id and its position are read only for the details. */
export type Vehicle = Omit<VehiclePosition, Derived> & { timestamp: number | null };

export type StopTracks = Pick<StopTimeUpdate, keyof Assignment>;

export function isAssignment(stop: StopTracks): stop is Assignment {
  return stop.stopId !== null && (stop.scheduledTrack !== null || stop.actualTrack !== null);
}

/** Enum names, indexed by their numbers. */
export const INCREMENTALITIES = ['FULL_DATASET', 'DIFFERENTIAL'] as const;
export const STATUSES = ['INCOMING_AT', 'STOPPED_AT', 'IN_TRANSIT_TO'] as const;
export const DIRECTIONS = [null, 'NORTH', 'EAST', 'SOUTH', 'WEST'] as const;
export const DIRECTION_IDS = [0, 1] as const;
export const STOP_RELATIONSHIPS = ['SCHEDULED', 'SKIPPED', 'NO_DATA', 'UNSCHEDULED'] as const;
export const TRIP_RELATIONSHIPS = [
  'SCHEDULED',
  'ADDED',
  'UNSCHEDULED',
  'CANCELED',
  null,
  'REPLACEMENT',
  'DUPLICATED',
  'DELETED',
  'NEW',
] as const;

export const NO_POSITION: Position = {
  latitude: null,
  longitude: null,
  bearing: null,
  speed: null,
};

/** A literal, because V8 gives copies made by spreading many shapes, which slows every reader. */
export const blankTrip = (): TripDescriptor => ({
  tripId: null,
  routeId: null,
  startDate: null,
  startTime: null,
  trainId: null,
  direction: null,
  directionId: null,
  scheduleRelationship: null,
});

export const NO_TRIP: Readonly<TripDescriptor> = blankTrip();

/** Read as a whole snapshot, a message of changes would end every trip that it leaves out. */
export function requireFullDataset(incrementality: (typeof INCREMENTALITIES)[number] | null): void {
  if (incrementality !== 'DIFFERENTIAL') return;
  throw new DecodeError(
    "it is a DIFFERENTIAL feed, which holds only changes; use the agency's FULL_DATASET feed",
  );
}

/** What the readers of one snapshot share. */
export interface ReadContext {
  readonly details: boolean;
  itemCount: number;
}

/** Call it before building the items, so that too many are refused before they fill the heap. */
export function countItems(context: ReadContext, count: number): void {
  context.itemCount += count;
  if (context.itemCount <= MAX_ITEMS) return;
  throw new DecodeError(
    `it has more than the limit of ${MAX_ITEMS} stop time updates, informed entities, periods ` +
      `and translations (a trip update, a vehicle or an alert counts as ${ENTITY_WEIGHT})`,
  );
}

/** Adds one entity. If it cannot be read, it costs only itself. */
export function addEntity(message: Message, read: () => Entity): void {
  if (message.entities.length === MAX_ENTITIES) {
    throw new DecodeError(`it has more than the limit of ${MAX_ENTITIES} entities`);
  }
  try {
    message.entities.push(read());
  } catch (error) {
    if (error instanceof DecodeError) throw error;
    message.entities.push(null);
  }
}
