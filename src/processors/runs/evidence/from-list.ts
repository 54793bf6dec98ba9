/** Finds the calls that a run has made from the stops that leave the head of its trip update. */
import { MINUTE, type Seconds } from '../../../common/time.js';
import type { StopTimeUpdate } from '../../../feed/snapshot.js';
import { conventionsOf } from '../conventions.js';
import { vote } from '../feeds.js';
import {
  dueAt,
  findCall,
  isSamePlace,
  isSameStop,
  type Run,
  type Step,
  type StopRef,
} from '../state.js';
import type { Facts } from './facts.js';
import { recordOf } from './from-record.js';
import { untimedStops } from './no-data.js';

/** A stop that goes longer than this before it is due was skipped or rerouted away. */
export const EARLIEST_SHED: Seconds = 2 * MINUTE;
/** A shed stop can come back, but not this many at once. Further on, it is a loop's second call. */
const MOST_RETURNING = 6;
/** An older report no longer says where the vehicle is. */
const FRESH_VEHICLE: Seconds = 5 * MINUTE;

/** `run.vehicle` must be up to date. */
export function* listFacts(step: Step, run: Run, listed: StopTimeUpdate[]): Facts {
  const { time } = step;
  const passed = passedCount(run, listed, time);
  const remaining = passed === 0 ? listed : listed.slice(passed);
  const shedCount = run.ahead.findIndex((_, at) => isStillAhead(run.ahead, at, listed, passed));
  const shed = shedCount < 0 ? run.ahead : run.ahead.slice(0, shedCount);
  const last = listed.at(-1);
  if (shed.length > 0 && last && run.lastStop) {
    run.isListWhole = isSameStop(last, run.lastStop);
    vote(step.feed, 'partialLists', !run.isListWhole);
  }
  for (const stop of calledAt(run, shed, listed, passed, time)) {
    if (!isUntimed(run, stop)) yield { type: 'Shed', stop, remaining };
  }
  yield* untimedStops(step, run, remaining);

  for (const call of run.calls) {
    const at = indexOfStop(listed, call, 0, passed + MOST_RETURNING);
    const stop = at < 0 ? undefined : listed[at];
    if (stop?.scheduleRelationship === 'SKIPPED') yield { type: 'Skipped', call };
    if (!stop || call.firstGoneAt === null) continue;
    // A stop that is next again was shed too soon. If the feed puts the train back further, its
    // first account stands, as it must for the calls that are written already.
    if (at === passed && !call.callsAgain) yield { type: 'Returned', call, isSeen: false };
    const isPast = at < passed && (stop.departureTime ?? dueAt(stop) ?? Infinity) <= time;
    if (isPast && !call.callsAgain && !conventionsOf(run.trip).shedsEveryStop) {
      yield { type: 'Passed', stop: call, listing: stop, ...recordOf(stop) };
    }
  }
  yield { type: 'Predicted', stops: remaining, last };
}

/** For a vehicle that comes in another feed than its trip update, and has got ahead of it. */
export function* overtakingFacts({ time }: Step, run: Run): Facts {
  const count = vehicleIndex(run, run.ahead, time);
  if (count <= 0) return;
  const remaining = run.ahead.slice(count);
  for (const stop of run.ahead.slice(0, count)) yield { type: 'Shed', stop, remaining };
  yield { type: 'Overtaken', count };
}

/** Feeds drop a trip just before its end, so the stops that were then due were called at. */
export function* lastStopFacts({ time }: Step, { phase, ahead, stopsToGo }: Run): Facts {
  const last = ahead.at(-1);
  if (phase !== 'UNDER_WAY' || !last || ahead.length !== stopsToGo) return;
  if ((dueAt(last) ?? Infinity) - time > EARLIEST_SHED) return;
  for (const stop of ahead) yield { type: 'Shed', stop, remaining: [] };
}

/** The feed says that it knows nothing of this stop, and no vehicle does either. */
const isUntimed = ({ vehicle }: Run, stop: StopTimeUpdate): boolean =>
  stop.scheduleRelationship === 'NO_DATA' && vehicle === null;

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
  if (conventionsOf(run.trip).shedsEveryStop) return 0;
  return (
    1 + listed.findLastIndex((stop) => (stop.departureTime ?? stop.arrivalTime ?? Infinity) < time)
  );
}

/** Where in the list the vehicle is, or is bound for. -1 if it does not say. */
function vehicleIndex(run: Run, listed: readonly StopTimeUpdate[], time: Seconds): number {
  const { vehicle } = run;
  if (
    !vehicle ||
    time - (conventionsOf(run.trip).shedsEveryStop ? vehicle.time : vehicle.clock) > FRESH_VEHICLE
  )
    return -1;
  const index = listed.findIndex((stop) => isSameStop(stop, vehicle));
  if (index <= 0) return index;
  // On a loop, the listed stop may be a later call than the one that the vehicle is making.
  const before = dueAt(listed[index - 1] as StopTimeUpdate) ?? time;
  return before - time > EARLIEST_SHED || findCall(run, vehicle)?.callsAgain ? -1 : index;
}
