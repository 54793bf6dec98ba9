/** Opens a run's calls, and notes what the feed says of them. */
import { parseStartDate } from '../../common/time-zone.js';
import type { StopTimeUpdate } from '../../feed/snapshot.js';
import { rowId, type RowIdPart } from '../../tables/row-id.js';
import { FRESH_AGE } from '../tracks/match.js';
import { tracksAt } from '../tracks/platform-codes.js';
import { trainKey } from './identity.js';
import { tripKey } from './observations.js';
import {
  isSamePlace,
  isSameStop,
  isSubway,
  type Call,
  type Run,
  type Step,
  type StopRef,
} from './state.js';

/** The ids that stay the same for a run however it is polled. A subway trip id changes on leaving. */
export function stableIds({ trip, lap }: Pick<Run, 'trip' | 'lap'>): RowIdPart[] {
  return isSubway(trip) ? [trainKey(trip), lap] : [tripKey(trip), trip.startTime, lap];
}

export function findCall({ calls }: Run, stop: StopRef): Call | undefined {
  for (let at = calls.length - 1; at >= 0; at--) {
    if (isSameStop(calls[at] as Call, stop)) return calls[at];
  }
  return undefined;
}

/** A new call, to be put among the run's. Undefined if the run has completed this one already. */
export function newCall(
  step: Step,
  run: Run,
  stop: StopRef,
  dueAt: number | null,
): Call | undefined {
  const { stopId, stationId, stopSequence } = stop;
  if (stopId === null) return undefined;
  const earlier = [...run.visited, ...run.calls].filter((each) => isSamePlace(each, stop));
  const latest = earlier.at(-1);
  if (latest && isSameStop(latest, stop) && !latest.callsAgain) return undefined;

  const serviceDate =
    run.startDate ??
    parseStartDate(run.trip.startDate) ??
    step.agency.zone.dateAt(dueAt ?? step.time);
  const visit = isSubway(run.trip) ? earlier.length : (stopSequence ?? earlier.length);
  return {
    id: rowId('stop_event', serviceDate, ...stableIds(run), stationId ?? stopId, visit),
    stopId,
    stationId,
    stopSequence,
    serviceDate,
    trip: run.trip,
    vehicleId: run.vehicleId,
    vehicleSequence: null,
    isFirst: run.phase === 'WAITING' && run.calls.length + run.visited.length === 0,
    callsAgain: false,
    followsMissed: false,
    scheduledTrack: null,
    actualTrack: null,
    trackListedAt: null,
    predictedArrival: null,
    predictedDeparture: null,
    isRecorded: false,
    approachingAt: null,
    stopped: null,
    clockAfterShed: null,
    awayAt: null,
    lastListedAt: null,
    firstGoneAt: null,
  };
}

/** The call for a listed stop, opened if need be. */
export function callFor(step: Step, run: Run, stop: StopTimeUpdate): Call | undefined {
  const known = findCall(run, stop);
  if (known && !(known.callsAgain && known.firstGoneAt !== null)) return known;
  const call = newCall(step, run, stop, stop.arrivalTime ?? stop.departureTime);
  if (!call) return undefined;
  // It was not here while it was last seen at, or bound for, a stop before.
  const before = run.calls.at(-1);
  call.approachingAt = before?.stopped?.lastClock ?? before?.approachingAt ?? null;
  run.calls.push(call);
  return call;
}

export function noteListing(call: Call, run: Run, stop: StopTimeUpdate, listedAt: number): void {
  call.trip = run.trip;
  call.vehicleId = run.vehicleId;
  call.stopId = stop.stopId ?? call.stopId;
  call.stationId ??= stop.stationId;
  call.lastListedAt = listedAt;
  // Once it is there, some feeds move the arrival along with the vehicle's clock.
  const { vehicle } = run;
  const isThere = vehicle?.status === 'STOPPED_AT' && isSamePlace(vehicle, call);
  const isMoved = isThere && (stop.arrivalTime ?? 0) >= vehicle.clock;
  if (call.stopped === null && !isMoved) call.predictedArrival = stop.arrivalTime;
  call.predictedDeparture = stop.departureTime;
  if (stop.scheduledTrack === null && stop.actualTrack === null) return;
  call.scheduledTrack = stop.scheduledTrack;
  call.actualTrack = stop.actualTrack;
  call.trackListedAt = listedAt;
}

/** Settles a finished call's platform from its listing and its vehicle, as the join does. */
export function settlePlatform(call: Call): void {
  if (!call.reported) return;
  const { stopId, platform, time } = call.reported;
  const isFresh = time - (call.trackListedAt ?? -Infinity) <= FRESH_AGE;
  const tracks = tracksAt(platform, isFresh ? call : undefined);
  if (!tracks) return;
  if (!isFresh || tracks.actualTrack !== call.actualTrack) call.stopId = stopId;
  call.scheduledTrack = tracks.scheduledTrack;
  call.actualTrack = tracks.actualTrack;
  call.trackListedAt = Math.max(time, call.trackListedAt ?? time);
}

/** The vehicle has been there, or the feed has shown it leave. */
export const isReached = (call: Call): boolean =>
  call.stopped !== null || call.clockAfterShed !== null || call.firstGoneAt !== null;

export function markUnderWay(run: Run, time: number): void {
  run.progressAt = time;
  if (run.phase !== 'WAITING') return;
  run.phase = 'UNDER_WAY';
  run.startedAt = time;
}
