/** All that the monitor remembers. It is plain data, and a checkpoint is a copy of it. */
import type { Seconds } from '../../common/time.js';
import type { Listing } from '../tracks/listing.js';
import type { Emit } from '../processor.js';
import { conventionsOf, type Agency, type RunsState } from '../runs/index.js';
import type { Level } from '../../tables/monitor/levels.js';
import type { EventRow } from '../../tables/monitor/service-events.js';

export interface MonitorState {
  /** The time of the newest snapshot taken in. */
  clock: Seconds | null;
  feeds: Map<string, FeedState>;
  /** By the number of its run. */
  vehicles: Map<number, Vehicle>;
  /** By `routeKeyOf`. */
  routes: Map<string, RouteState>;
  platforms: Map<string, PlatformService>;
  gaps: LongGap[];
  sections: Map<string, Section>;
  stretches: Stretch[];
  hour: { visits: Map<string, Visits>; minutesObserved: number };
}

export interface FeedState {
  /** The newest snapshot that was not cut short, and its vehicles in feed order. */
  wholeAt: Seconds;
  wholeOrder: number[];
  /** All its vehicles, present or not. Earlier checkpoints lack it. */
  vehicles?: number[];
  fault: EventRow | null;
}

/** A run as its vehicle was last seen, and the events that hold for it. */
export interface Vehicle {
  feed: string;
  routeId: string;
  tripId: string | null;
  trainId: string | null;
  vehicleId: string | null;
  /** It has left, or stands ready to. */
  isRunning: boolean;
  /** It stands at its first or its last stop. */
  isParked: boolean;
  startedAt: Seconds;
  stopId: string | null;
  stopsToGo: number | null;
  /** If it left the feed now, it would have finished. */
  isFinishing: boolean;
  /** It is at either end of its trip, where it may stand for long. */
  mayLayOver?: boolean;
  /** Nothing says whether its trip goes on from here. */
  isEndUnknown?: boolean;
  /** Its latest places on this trip, newest first, where its stops to go are unknown. */
  places?: string[] | undefined;
  /** It came to this trip from the end of another. */
  hasTurned?: boolean;
  directionId?: number | null;
  /** The highest stop sequence that it has given on this trip. */
  furthestSequence?: number;
  progressAt: Seconds;
  /** When it was then expected to leave its next stop. */
  dueAt: Seconds | null;
  seenAt: Seconds;
  /** Counts only the time for which its feed was working. */
  unseenFor: Seconds;
  /** The track of the stop that it is at. */
  listing: Listing | null;
  /** Where its last arrival was counted. */
  visitedStopId: string | null;
  missing: EventRow | null;
  longTrip: EventRow | null;
  stall: EventRow | null;
}

export interface PlatformService {
  /** The latest trains, oldest first. */
  passages: Passage[];
  /** When a train was last here. */
  occupiedAt: Seconds;
}

export interface Passage {
  callId: string;
  run: number;
  time: Seconds;
  feed: string;
  routeId: string;
  /** Earlier checkpoints lack it. */
  trainId?: string | null;
  direction: string | null;
  stopId: string;
}

export interface LongGap {
  /** Null once it has ended. It is then kept so that the same gap is not raised further on. */
  event: EventRow | null;
  /** The routes and directions of its platforms, and the last trains before it. */
  lines: string[];
  behindRuns: number[];
  overdueAt: Seconds;
  /** The longest wait in it at `overdueAt`, and the evidence of that. */
  longestWait?: Seconds;
  latest?: string;
}

/** The way between two neighbouring stops. */
export interface Section {
  /** Run times: the latest normal ones, and the slow ones since the last of those. */
  usual: Seconds[];
  slow: Seconds[];
  slowSince: Seconds;
  normalInARow: number;
  /** The evidence, as of its latest slow vehicle. */
  latest?: string;
  seenAt: Seconds;
  event: EventRow | null;
}

/** Neighbouring stops at which trains were rerouted. */
export interface Stretch {
  firstStopId: string;
  platforms: string[];
  routeIds: string[];
  runIds: string[];
  calls: number;
  /** The runs that came through as planned since the last that did not. */
  normalRunIds: string[];
  /** The evidence, as of its latest rerouted vehicle. */
  latest?: string;
  since: Seconds;
  seenAt: Seconds;
  event: EventRow | null;
}

export interface VehicleCounts {
  running: number;
  expected: number;
  missing: number;
  stalled: number;
}

export interface RouteState extends VehicleCounts {
  /** The feed whose route it is, or '' for the subway. Earlier checkpoints lack it. */
  owner?: string;
  feed: string;
  seenAt: Seconds;
  level: Level;
  /** What raised the level, unless it is NORMAL. */
  event: EventRow | null;
  /** One for each of the latest minutes, oldest first. */
  recentLevels: Level[];
  /** Stalled vehicles among them. */
  recentRunning: number[];
  recentExpected: number[];
  window: { worstLevel: Level | null; delaySum: number; delayCount: number };
  places?: RoutePlaces;
}

/** A place at or just before the end of trips, with the vehicles that have since gone on from it. Null for any other. */
export type RoutePlaces = Map<string, { stopsToGo: number; passes: number } | null>;

export interface Visits {
  stopId: string;
  track: string | null;
  count: number;
}

export interface Bounds {
  south: number;
  west: number;
  north: number;
  east: number;
}

export interface MonitorSettings extends Agency {
  bounds: Bounds | undefined;
  longTrip: Seconds;
  stall: Seconds;
  /** Undefined for all routes. */
  routes: ReadonlySet<string> | undefined;
}

/** What each rule works on. */
export interface Monitor {
  state: MonitorState;
  settings: MonitorSettings;
  runs: RunsState;
  emit: Emit;
}

export const ownerOf = (vehicle: Vehicle): string =>
  conventionsOf(vehicle).sharesPlatforms ? '' : vehicle.feed;

/** Its route's id, with its owner after it if another agency has that id already. */
export function routeKeyOf({ routes }: MonitorState, vehicle: Vehicle): string {
  const owner = ownerOf(vehicle);
  const first = routes.get(vehicle.routeId);
  if (first && (first.owner ?? owner) === owner) return vehicle.routeId;
  const key = `${vehicle.routeId}\0${owner}`;
  return first || routes.has(key) ? key : vehicle.routeId;
}

export const routeIdIn = (key: string): string => key.replace(/\0[^\0]*$/, '');

export const isChosen = ({ routes }: MonitorSettings, routeId: string | null): boolean =>
  routes?.has(routeId ?? '') ?? true;

/** It would be missed if it vanished now: it has left, and is not about to finish. */
export const isUnderWay = ({ isRunning, isFinishing }: Vehicle): boolean =>
  isRunning && !isFinishing;

export function emptyState(): MonitorState {
  return {
    clock: null,
    feeds: new Map(),
    vehicles: new Map(),
    routes: new Map(),
    platforms: new Map(),
    gaps: [],
    sections: new Map(),
    stretches: [],
    hour: { visits: new Map(), minutesObserved: 0 },
  };
}
