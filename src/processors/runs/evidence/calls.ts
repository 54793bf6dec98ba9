/** Opens a run's calls, and notes what the feed lists for them. */
import { parseStartDate } from '../../../common/time-zone.js';
import type { Seconds } from '../../../common/time.js';
import type { StopTimeUpdate } from '../../../feed/snapshot.js';
import { rowId } from '../../../tables/row-id.js';
import { conventionsOf } from '../conventions.js';
import {
  findCall,
  isSamePlace,
  isSameStop,
  type Call,
  type Run,
  type Step,
  type StopRef,
} from '../state.js';

/** A new call, to be put among the run's. Undefined if the run has completed this one already. */
export function newCall(
  step: Step,
  run: Run,
  stop: StopRef,
  dueAt: Seconds | null,
): Call | undefined {
  const { stopId, stationId, stopSequence } = stop;
  if (stopId === null) return undefined;
  const isHere = (each: StopRef): boolean => isSamePlace(each, stop);
  const earlier = run.visited.filter(isHere).concat(run.calls.filter(isHere));
  const latest = earlier.at(-1);
  if (latest && isSameStop(latest, stop) && !latest.callsAgain) return undefined;
  const serviceDate =
    run.startDate ??
    parseStartDate(run.trip.startDate) ??
    step.agency.zone.dateAt(dueAt ?? step.time);
  const conventions = conventionsOf(run.trip);
  const visit = (conventions.hasSequences ? stopSequence : null) ?? earlier.length;
  // Two calls never share an id, even if the feed gives both one sequence.
  const repeats =
    visit === stopSequence ? earlier.filter((each) => each.stopSequence === visit).length : 0;
  return {
    id: rowId(
      'stop_event',
      serviceDate,
      ...conventions.stableIds(run.trip),
      run.lap,
      stationId ?? stopId,
      visit,
      ...(repeats > 0 ? [repeats] : []),
    ),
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
    listedArrival: null,
    stated: undefined,
    knownArrival: undefined,
    knownDeparture: undefined,
    placedAt: undefined,
    leftBehindAt: undefined,
    isDoubted: undefined,
    wasSeenThere: undefined,
    approachingAt: null,
    stopped: null,
    clockAfterShed: null,
    awayAt: null,
    lastListedAt: null,
    firstGoneAt: null,
  };
}

/** The call for a stop, opened after the others if need be. */
export function callFor(
  step: Step,
  run: Run,
  stop: StopRef,
  dueAt: Seconds | null,
): Call | undefined {
  const known = findCall(run, stop);
  if (known && !(known.callsAgain && known.firstGoneAt !== null)) return known;
  const call = newCall(step, run, stop, dueAt);
  if (!call) return undefined;
  // It was not here while it was last seen at, or bound for, a stop before.
  const before = run.calls.at(-1);
  call.approachingAt = before?.stopped?.lastClock ?? before?.approachingAt ?? null;
  run.calls.push(call);
  return call;
}

export function noteListing(call: Call, run: Run, stop: StopTimeUpdate, listedAt: Seconds): void {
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
  call.listedArrival = stop.arrivalTime;
  noteStatedDelays(call, stop);
  if (stop.scheduledTrack === null && stop.actualTrack === null) return;
  call.scheduledTrack = stop.scheduledTrack;
  call.actualTrack = stop.actualTrack;
  call.trackListedAt = listedAt;
}

function noteStatedDelays(
  call: Call,
  { arrivalDelay, arrivalTime, departureDelay, departureTime }: StopTimeUpdate,
): void {
  if (arrivalDelay === null && departureDelay === null) return;
  call.stated = {
    arrival:
      arrivalDelay === null ? call.stated?.arrival : { delay: arrivalDelay, time: arrivalTime },
    departure:
      departureDelay === null
        ? call.stated?.departure
        : { delay: departureDelay, time: departureTime },
  };
}

/** One call of two at a change of crews: the arrival is the old trip's, and the departure the new one's. */
export function joinCalls(end: Call, start: Call): Call {
  const [first, last] = [end.stopped ?? start.stopped, start.stopped ?? end.stopped];
  return {
    ...start,
    id: end.id,
    serviceDate: end.serviceDate,
    isFirst: false,
    predictedArrival: end.predictedArrival,
    approachingAt: end.approachingAt,
    stopped: first && last && { ...last, firstClock: first.firstClock, firstAt: first.firstAt },
  };
}
