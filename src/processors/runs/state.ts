/** All that is known of the trains. It is plain data, and a checkpoint is a copy of it. */
import type { IsoDate } from '../../common/time-zone.js';
import type { Seconds } from '../../common/time.js';
import type { ReportedPlatform, StopTimeUpdate, VehicleStatus } from '../../feed/snapshot.js';
import type { Agency } from './agency.js';
import { conventionsOf, platformOf } from './conventions.js';
import type { TripPlace } from './positions/follow.js';
import type { Trip } from './trip.js';

export type { Agency };

export interface RunsState {
  feeds: Map<string, Feed>;
  /** By a number of its own, since every id in a feed can change in mid-run. */
  runs: Map<number, Run>;
  runsEverSeen: number;
  /** By service date and then by ids: the runs that have had those ids, so that no later one gets the same. */
  laps: Map<IsoDate, Map<string, Laps>>;
  /** By service date: the journeys of the timetable that have a run, as `journeyKey` names them. */
  matched: Map<IsoDate, Map<string, true>>;
  sweptAt: Seconds;
}

export interface Laps {
  count: number;
  /** Where the latest one was when it was forgotten. */
  endedAt?: string;
}

export type Question =
  'arrivalClock' | 'departureClock' | 'partialLists' | 'arrivalInPrediction' | 'listsLastStop';

export interface Feed {
  /** The time of its first snapshot, or of the end of a gap that is no longer remembered. */
  since: Seconds;
  /** The time of its newest snapshot, and of the one before. */
  time: Seconds;
  previousTime: Seconds | null;
  usualStep: Seconds | null;
  /** The latest periods in which it had no snapshot for long enough to hide a train. */
  gaps: { from: Seconds; to: Seconds }[];
  /** For a feed of vehicles, the feed that has their trip updates. */
  updatesFeed: string | null;
  /** Votes on what the feed does: see dialect.ts. */
  votes: Record<Question, number>;
  /** Since it was last judged: how long its trips have been under way, and the calls that they made. */
  yield: { tripSeconds: Seconds; calls: number };
  /** For a feed of vehicles alone: the stop that was seen at each place of each route. */
  stopsBySequence: Map<string, string>;
}

export type Phase = 'WAITING' | 'UNDER_WAY' | 'FINISHED';

/** One vehicle's journey from end to end, through renames and crew changes. */
export interface Run {
  /** Its key among the runs. */
  number: number;
  id: string;
  /** The latest value of each field. */
  trip: Trip;
  vehicleId: string | null;
  /** From the feed or the schedule. */
  startDate: IsoDate | null;
  /** That, or else the day on which it was first seen. Its id is made from this. */
  date: IsoDate;
  /** Tells it from other runs with the same ids: its own earlier laps, or a namesake. */
  lap: number;
  phase: Phase;
  /** While the feed says that it is cancelled: its phase before that. */
  cancelledIn?: Phase | undefined;
  /** The feeds that have its trip updates and its vehicle. They may be one. */
  updatesFeed: string | null;
  vehiclesFeed: string | null;
  seenAt: Seconds;
  /** The first snapshot that lacked it, until it is seen again. */
  absentSince: Seconds | null;
  /** Another run has gone on under its id. */
  isRelieved?: boolean;
  /** The clock of its vehicle when that was first seen on another trip. */
  nextTripAt?: Seconds | undefined;
  /** When it left its first stop, if that was seen. */
  startedAt: Seconds | null;
  /** When it was last seen to move. */
  progressAt: Seconds;
  /** The first few of the stops that it has yet to leave, as listed at `listedAt`. */
  ahead: StopTimeUpdate[];
  listedAt: Seconds | null;
  /** How many it has yet to leave, if a trip update or the schedule says. */
  stopsToGo: number | null;
  lastStop: StopRef | null;
  /** All the stops that it has yet to leave, where `ahead` has only the first. */
  stopIdsToGo: (string | null)[];
  /** When it is due at its last stop. */
  endsAt: Seconds | null;
  /** When it last shed a stop, the end of its list stayed the same. */
  isListWhole: boolean;
  delay: number | null;
  vehicle: Sighting | null;
  /** In order: those that it has left but that may yet change, and the one that it is at or bound for. */
  calls: Call[];
  /** Its completed calls. */
  visited: (StopRef & { callsAgain: boolean })[];
  previous: PreviousCall | null;
  /** Its journey in the timetable. Null if it fits none, and undefined while that is open. */
  match?: Match | null | undefined;
  /** For a vehicle that gives only its position: how far along its trip that is. */
  place?: TripPlace;
}

export interface Match {
  tripId: string;
  date: IsoDate;
  /** The start of its journey in the timetable, after the start of that day. */
  start: Seconds;
  /** What the trip's stop times are moved by to give this run's times. */
  offset: Seconds;
  /** The index among the trip's stops after that of its last call. */
  next: number;
  /** At its last call. */
  delay: number | null;
}

export interface Estimate {
  time: Seconds;
  source: 'REPORTED' | 'OBSERVED' | 'PREDICTED';
  /** The true time is within this many seconds, 19 times in 20. */
  uncertainty: Seconds;
  /** The feed holds nothing of this event, and only the events around it bound it. */
  isInferred?: boolean;
}

export interface PreviousCall {
  stopId: string;
  departure: Estimate | null;
  /** What the travel time counts from: its arrival, or at a first stop its departure. */
  start: Estimate | null;
}

export interface StopRef {
  stopId: string | null;
  /**
   * What stays the same when a call moves to another platform: its station, if that has platform
   * codes, or else the stop that an `assigned_stop_id` has replaced.
   */
  stationId?: string | undefined;
  stopSequence: number | null;
}

/** The latest report of a run's vehicle. */
export interface Sighting extends StopRef {
  status: VehicleStatus | null;
  /** The vehicle's own timestamp, and the time of the snapshot that had it. */
  clock: Seconds;
  time: Seconds;
  /** The stop that its reports go on naming, although it has left. */
  stuckAt?: string | undefined;
  /** Where it was at `progressAt`. */
  latitude: number | null;
  longitude: number | null;
}

/** The evidence about one call at one stop. `estimate.ts` turns it into times. */
export interface Call extends StopRef {
  id: string;
  stopId: string;
  serviceDate: IsoDate;
  /** As last known at this stop. */
  trip: Trip;
  vehicleId: string | null;
  /** Its place in the trip by the vehicle's count, for feeds whose trip updates have none. */
  vehicleSequence: number | null;
  isFirst: boolean;
  /** The trip lists this stop again, further on. */
  callsAgain: boolean;
  /** Stops were missed between the call before and this one. */
  followsMissed: boolean;
  scheduledTrack: string | null;
  actualTrack: string | null;
  trackListedAt: Seconds | null;
  /** The platform that its vehicle last named, and when. */
  reported?: { stopId: string; platform: ReportedPlatform; time: Seconds };
  predictedArrival: Seconds | null;
  predictedDeparture: Seconds | null;
  /** The arrival that was listed with that departure. A feed that knows no dwell gives one time for both. */
  listedArrival?: Seconds | null;
  /** The times that the feed's own delays count from, or the delays themselves where it gives no time. */
  stated?:
    | Record<'arrival' | 'departure', { delay: number; time: Seconds | null } | undefined>
    | undefined;
  /** Times that need no estimate: the feed's record, or what positions give. */
  knownArrival?: Estimate | undefined;
  knownDeparture?: Estimate | undefined;
  /** The time from which the next stop was predicted, when the train was first seen here. */
  placedAt?: Seconds | undefined;
  /** The time that was then left on the stop behind, which is when the train was last shown there. */
  leftBehindAt?: Seconds | undefined;
  /** After it was seen here, it was reported as still on its way. */
  isDoubted?: boolean | undefined;
  /** A position, or the feed's record, placed it at the stop. */
  wasSeenThere?: boolean | undefined;
  /** The last time at which the vehicle was known not to be there yet. */
  approachingAt: Seconds | null;
  /** Reports of the vehicle at the platform. */
  stopped: { firstClock: Seconds; lastClock: Seconds; firstAt: Seconds; lastAt: Seconds } | null;
  /** The vehicle's clock while it is still reported there, although the stop is shed. */
  clockAfterShed: Seconds | null;
  /** The first time at which the vehicle was known to be further on. */
  awayAt: Seconds | null;
  lastListedAt: Seconds | null;
  firstGoneAt: Seconds | null;
}

/** What the rules of this folder work on, during one snapshot. */
export interface Step {
  state: RunsState;
  /** With every schedule. */
  schedules: Agency;
  /** With the schedule of the run in hand. */
  agency: Agency;
  feedName: string;
  feed: Feed;
  time: Seconds;
  flaws: string[];
  /** By the number of its run: all the stops that a trip update has yet to leave. Too many for a checkpoint. */
  predictions: Map<number, readonly StopTimeUpdate[]>;
  /** The runs that have been forgotten. */
  ended: Run[];
  /** Stops that a vehicle is known to have passed, with nothing to say when. */
  missed: { run: Run; stopId: string; from: Seconds; to: Seconds }[];
}

export const emptyRuns = (): RunsState => ({
  feeds: new Map(),
  runs: new Map(),
  runsEverSeen: 0,
  laps: new Map(),
  matched: new Map(),
  sweptAt: 0,
});

export const feedOf = (run: Run): string => run.updatesFeed ?? run.vehiclesFeed ?? '';

/** Tells two agencies' stops apart. */
export function platformKey(state: RunsState, feed: string, stopId: string, trip: Trip): string {
  const network = networkOf(state, feed, trip);
  return network === '' ? platformOf(stopId, trip) : `${network}\n${stopId}`;
}

/** Names the feeds that share their route and stop ids: a pair of trip updates and vehicles, or the whole subway. */
export function networkOf({ feeds }: RunsState, feed: string, trip: Pick<Trip, 'trainId'>): string {
  return conventionsOf(trip).sharesPlatforms ? '' : (feeds.get(feed)?.updatesFeed ?? feed);
}

/** The vehicle has been there, or the feed has shown it leave. */
export const isReached = (call: Call): boolean =>
  call.stopped !== null ||
  call.clockAfterShed !== null ||
  call.firstGoneAt !== null ||
  call.knownArrival !== undefined;

export function findCall({ calls }: Run, stop: StopRef): Call | undefined {
  for (let at = calls.length - 1; at >= 0; at--) {
    if (isSameStop(calls[at] as Call, stop)) return calls[at];
  }
  return undefined;
}

export const dueAt = (stop: StopTimeUpdate): Seconds | null =>
  stop.arrivalTime ?? stop.departureTime;

/** One stop, or two platforms of one station. */
export function isSamePlace(a: StopRef, b: StopRef): boolean {
  if (a.stopId === b.stopId) return true;
  if (a.stationId === undefined && b.stationId === undefined) return false;
  return (a.stationId ?? a.stopId) === (b.stationId ?? b.stopId);
}

/** A loop calls at one stop twice, with other stops between. Two platforms can come in a row. */
export function isSameStop(a: StopRef, b: StopRef): boolean {
  if (!isSamePlace(a, b)) return false;
  if (a.stopSequence === null || b.stopSequence === null) return true;
  return Math.abs(a.stopSequence - b.stopSequence) <= (a.stopId === b.stopId ? 1 : 0);
}
