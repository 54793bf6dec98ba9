/** Finds the calls that a run has made from the stops that leave the head of its trip update. */
import { MINUTE, type Seconds } from '../../common/time.js';
import type { StopTimeUpdate } from '../../feed/snapshot.js';
import { callFor, findCall, markUnderWay, noteListing } from './calls.js';
import { vote } from './dialect.js';
import {
  dueAt,
  isSamePlace,
  isSameStop,
  isSubway,
  type Run,
  type Step,
  type StopRef,
} from './state.js';

/** A stop that goes longer than this before it is due was skipped or rerouted away. */
export const EARLIEST_SHED: Seconds = 2 * MINUTE;
/** A prediction that looked further ahead than this says too little to make a call of. */
const LONGEST_PREDICTION: Seconds = 10 * MINUTE;
const FEWEST_KEPT = 4;
const MOST_KEPT = 40;
/** A shed stop can come back, but not this many at once. Further on, it is a loop's second call. */
const MOST_RETURNING = 6;
/** An older report no longer says where the vehicle is. */
const FRESH_VEHICLE: Seconds = 5 * MINUTE;

/** Takes in a run's trip update. `run.vehicle` must be up to date. */
export function followList(step: Step, run: Run, listed: StopTimeUpdate[]): void {
  const { time } = step;
  const passed = passedCount(run, listed, time);
  const shedCount = run.ahead.findIndex((_, at) => isStillAhead(run.ahead, at, listed, passed));
  const shed = shedCount < 0 ? run.ahead : run.ahead.slice(0, shedCount);
  const last = listed.at(-1);
  if (shed.length > 0 && last && run.lastStop) {
    run.isListWhole = isSameStop(last, run.lastStop);
    vote(step.feed, 'partialLists', !run.isListWhole);
  }
  for (const stop of calledAt(run, shed, listed, passed, time))
    leave(step, run, stop, listed.slice(passed));

  for (const call of run.calls) {
    const at = indexOfStop(listed, call, 0, passed + MOST_RETURNING);
    const stop = at < 0 ? undefined : listed[at];
    if (stop?.scheduleRelationship === 'SKIPPED')
      run.calls = run.calls.filter((each) => each !== call);
    if (!stop || call.firstGoneAt === null) continue;
    // A stop that is next again was shed too soon. If the feed puts the train back further, its
    // first account stands, as it must for the calls that are written already.
    if (at === passed && !call.callsAgain) {
      call.firstGoneAt = call.clockAfterShed = call.awayAt = null;
    } else if (
      at < passed &&
      !isSubway(run.trip) &&
      (stop.departureTime ?? dueAt(stop) ?? Infinity) <= time
    ) {
      noteListing(call, run, stop, call.lastListedAt ?? time);
      call.predictedArrival = stop.arrivalTime;
      call.isRecorded = true;
    }
  }

  let end = passed;
  const isKept = (stop: StopTimeUpdate): boolean =>
    end - passed < FEWEST_KEPT ||
    (end - passed < MOST_KEPT && (dueAt(stop) ?? time) - time <= LONGEST_PREDICTION);
  while (end < listed.length && isKept(listed[end] as StopTimeUpdate)) end++;
  run.ahead = listed.slice(passed, end);
  run.listedAt = time;
  run.stopsToGo = listed.length - passed;
  if (run.stopIdsToGo.length !== run.stopsToGo || shed.length > 0)
    run.stopIdsToGo = listed.slice(passed).map(({ stopId }) => stopId);
  run.lastStop = last ?? run.lastStop;
  run.endsAt = last ? dueAt(last) : run.endsAt;

  const next = run.ahead.find(({ scheduleRelationship }) => scheduleRelationship !== 'SKIPPED');
  const call = next && callFor(step, run, next);
  if (call) noteListing(call, run, next, time);
  // A call that is still to come but no longer next was rerouted away.
  if (run.calls.some((each) => each !== call && each.firstGoneAt === null)) {
    run.calls = run.calls.filter(
      (each) => each === call || each.firstGoneAt !== null || each.stopped,
    );
  }
}

/** For a vehicle that comes in another feed than its trip update, and has got ahead of it. */
export function catchUpWithVehicle(step: Step, run: Run): void {
  const passed = Math.max(0, vehicleIndex(run, run.ahead, step.time));
  for (const stop of run.ahead.splice(0, passed)) leave(step, run, stop, run.ahead);
  if (run.stopsToGo !== null) run.stopsToGo -= passed;
  const [next] = run.ahead;
  const call =
    passed > 0 && next?.scheduleRelationship !== 'SKIPPED' && next && callFor(step, run, next);
  if (call) noteListing(call, run, next, run.listedAt ?? step.time);
}

/** Of the stops that have gone from a list, those at which the run can have called. */
function calledAt(
  run: Run,
  shed: StopTimeUpdate[],
  listed: StopTimeUpdate[],
  passed: number,
  time: Seconds,
): StopTimeUpdate[] {
  if (shed.length === 0) return shed;
  // A train that makes up time is early at the stops ahead too.
  const [was] = run.ahead.slice(shed.length);
  const now = was && listed.find((stop) => isSameStop(stop, was));
  const gained = now ? Math.max(0, (dueAt(was) ?? 0) - (dueAt(now) ?? Infinity)) : 0;
  const isCertain = (stop: StopTimeUpdate): boolean =>
    Boolean(findCall(run, stop)?.stopped) ||
    listed.slice(0, passed).some((each) => isSameStop(each, stop));
  const isDue = (stop: StopTimeUpdate, by: Seconds): boolean => (dueAt(stop) ?? time) <= by;
  if (shed.every((stop) => isCertain(stop) || isDue(stop, time + EARLIEST_SHED + gained)))
    return shed;
  // It has been rerouted, at some time since the last list.
  return shed.filter(
    (stop, at) =>
      isCertain(stop) || isDue(stop, (at === 0 ? time : (run.listedAt ?? time)) + EARLIEST_SHED),
  );
}

/** Notes that a run has left a stop, and has `remaining` to go. */
export function leave(
  step: Step,
  run: Run,
  stop: StopTimeUpdate,
  remaining: readonly StopTimeUpdate[],
): void {
  const { time } = step;
  const listedAt = run.listedAt ?? time;
  if (stop.scheduleRelationship === 'SKIPPED') return;
  if (
    Math.min(dueAt(stop) ?? time, time) - listedAt > LONGEST_PREDICTION &&
    !findCall(run, stop)?.stopped
  ) {
    step.flaws.push('call_in_feed_gap');
    return;
  }
  const call = callFor(step, run, stop);
  if (!call) return;
  noteListing(call, run, stop, listedAt);
  call.firstGoneAt = time;
  call.callsAgain = remaining.some((each) => isSamePlace(each, stop));
  markUnderWay(run, time);
}

function isStillAhead(
  ahead: readonly StopTimeUpdate[],
  at: number,
  listed: readonly StopTimeUpdate[],
  passed: number,
): boolean {
  const stop = ahead[at] as StopTimeUpdate;
  if (indexOfStop(listed, stop, passed, passed + at + MOST_RETURNING + 1) < 0) return false;
  if (stop.stopSequence !== null) return true;
  // With no sequences, a loop's first call at a stop is gone once the stop is listed less often.
  const before = countCalls(ahead, stop, at);
  return before === 1 || countCalls(listed, stop, passed) >= before;
}

/** Searches from `from` up to, but not including, `to`. -1 if the stop is not there. */
function indexOfStop(stops: readonly StopRef[], stop: StopRef, from: number, to: number): number {
  for (let at = from; at < to && at < stops.length; at++) {
    if (isSameStop(stops[at] as StopRef, stop)) return at;
  }
  return -1;
}

function countCalls(stops: readonly StopRef[], stop: StopRef, from: number): number {
  let count = 0;
  for (let at = from; at < stops.length; at++) if (isSamePlace(stops[at] as StopRef, stop)) count++;
  return count;
}

/** Some feeds go on listing the stops that are behind. The vehicle tells which, or else their times. */
function passedCount(run: Run, listed: readonly StopTimeUpdate[], time: Seconds): number {
  const index = vehicleIndex(run, listed, time);
  if (index >= 0) return index;
  // The subway sheds every stop in the end, and its predictions can be long overdue.
  if (isSubway(run.trip)) return 0;
  return (
    1 + listed.findLastIndex((stop) => (stop.departureTime ?? stop.arrivalTime ?? Infinity) < time)
  );
}

/** Where in the list the vehicle is, or is bound for. -1 if it does not say. */
function vehicleIndex(run: Run, listed: readonly StopTimeUpdate[], time: Seconds): number {
  const { vehicle } = run;
  if (!vehicle || time - (isSubway(run.trip) ? vehicle.time : vehicle.clock) > FRESH_VEHICLE)
    return -1;
  const index = listed.findIndex((stop) => isSameStop(stop, vehicle));
  if (index <= 0) return index;
  // On a loop, the listed stop may be a later call than the one that the vehicle is making.
  const before = dueAt(listed[index - 1] as StopTimeUpdate) ?? time;
  return before - time > EARLIEST_SHED || findCall(run, vehicle)?.callsAgain ? -1 : index;
}
