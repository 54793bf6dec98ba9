/** What a vehicle's own report says of its run's calls. */
import { MINUTE, type Seconds } from '../../../common/time.js';
import type { StopTimeUpdate, VehiclePosition } from '../../../feed/snapshot.js';
import { conventionsOf } from '../conventions.js';
import { vote } from '../feeds.js';
import { GHOST_AFTER } from '../identify/ghost.js';
import { metresBetween } from '../metres.js';
import { asSameTerminal } from '../normalise/renamed-terminal.js';
import { stopFromSequence } from '../normalise/stop-from-sequence.js';
import { findCall, isSameStop, type Run, type Sighting, type Step } from '../state.js';
import { scheduleOf } from '../trip.js';
import type { Facts } from './facts.js';
import { MOST_MISSED, missedStops } from './missed-stops.js';

/** Further than a standing vehicle's position wanders. */
const MOVED_METRES = 100;
/** A frozen clock that is older than this when first seen is no departure worth a row. */
const OLDEST_DEPARTURE: Seconds = 30 * MINUTE;

/** Sets `run.vehicle`, and notes whether it has moved. */
export function locate(
  step: Step,
  run: Run,
  report: VehiclePosition,
  listed: readonly StopTimeUpdate[],
): void {
  const { status, position } = report;
  const before = run.vehicle;
  const stopSequence = conventionsOf(run.trip).hasSequences ? report.stopSequence : null;
  const schedule = report.stopId === null ? scheduleOf(step.agency.gtfs, run.trip) : undefined;
  const named = stopFromSequence(report, listed, run.calls, schedule);
  let { stopId, stationId } = stopSequence === null ? named : asSameTerminal(named, run);
  const hasTravelled = (metresBetween(position, before ?? undefined) ?? 0) > MOVED_METRES;
  const stuckAt = isStuck(run, report, hasTravelled) ? stopId : null;
  if (stuckAt !== null) [stopId, stationId] = [null, undefined];
  const hasMoved =
    !before ||
    hasTravelled ||
    (stopId !== before.stopId && (stopId !== null || !run.place)) ||
    (stopId === null && report.stopSequence !== null && stopSequence !== before.stopSequence) ||
    (status === 'STOPPED_AT' && before.status !== status && position.latitude === null);
  if (hasMoved) run.progressAt = step.time;
  const { latitude, longitude } = hasMoved || before.latitude === null ? position : before;
  const clock = Math.min(report.time, step.time);
  run.vehicle = {
    stuckAt: stuckAt ?? undefined,
    stopId,
    stationId,
    stopSequence: stuckAt === null ? stopSequence : null,
    status,
    clock,
    time: step.time,
    latitude,
    longitude,
  };
}

/** Its report still names a stop that its trip update has shed, although it has travelled on. */
function isStuck(run: Run, report: VehiclePosition, hasTravelled: boolean): boolean {
  const { vehicle: before, calls, listedAt } = run;
  if (!before || listedAt === null || report.stopId === null) return false;
  if (before.stuckAt === report.stopId) return true;
  if (before.stopId !== report.stopId || report.time <= before.clock) return false;
  const call = findCall(run, before);
  if (call?.firstGoneAt === null || call?.callsAgain || run.stopsToGo === 0) return false;
  const later = call ? calls.slice(calls.indexOf(call) + 1) : calls;
  return (
    (report.status === 'STOPPED_AT' && hasTravelled) ||
    later.some(({ firstGoneAt }) => firstGoneAt !== null)
  );
}

/** Call after the run's trip update, if any, has been followed. */
export function* vehicleFacts(
  step: Step,
  run: Run,
  report: VehiclePosition,
  before: Sighting | null,
): Facts {
  const { vehicle } = run;
  const conventions = conventionsOf(run.trip);
  // A feed may name no stops at all, and then only the sequence shows that it has left.
  const sequence = report.stopSequence ?? 0;
  const hasLeft =
    conventions.hasSequences && vehicle?.stopId !== null
      ? sequence > Math.max(2, before?.stopSequence ?? Infinity)
      : sequence > 2;
  if (run.phase === 'WAITING' && hasLeft) yield { type: 'Started' };
  if (!vehicle?.stopId) return;
  if (vehicle.status !== 'STOPPED_AT' && run.phase === 'UNDER_WAY') {
    vote(step.feed, 'departureClock', false);
    // Slow polling seldom sees a train at one platform twice, but this mark of the dialect shows at any rate.
    if (conventions.isAtOrigin(report, step.time)) vote(step.feed, 'arrivalClock', true);
  }
  const known = findCall(run, vehicle);
  if (!known) yield* unlistedStopFacts(step, run, vehicle, before);
  else if (
    known.firstGoneAt !== null &&
    run.listedAt === null &&
    known === run.calls.at(-2) &&
    vehicle.clock > (before?.clock ?? 0)
  ) {
    yield { type: 'Returned', call: known, isSeen: true };
  }
  yield { type: 'Sighted', report, call: known ?? findCall(run, vehicle), before };
}

/** For a stop that no trip update has as the next: there is none, or it lists only some stops. */
function* unlistedStopFacts(
  step: Step,
  run: Run,
  vehicle: Sighting,
  before: Sighting | null,
): Facts {
  const isListed = run.listedAt !== null;
  if (
    run.phase === 'FINISHED' ||
    step.time - vehicle.clock > (isListed ? OLDEST_DEPARTURE : GHOST_AFTER)
  )
    return;
  if (
    isListed &&
    (vehicle.status !== 'STOPPED_AT' || run.ahead.some((stop) => isSameStop(stop, vehicle)))
  )
    return;
  let followsMissed = false;
  if (!isListed && before) {
    const schedule = scheduleOf(step.agency.gtfs, run.trip);
    const [from, to] = [before.stopSequence ?? Infinity, vehicle.stopSequence ?? -1];
    const between = schedule?.filter(
      ({ stopSequence }) => stopSequence > from && stopSequence < to,
    );
    for (const stop of between?.slice(0, MOST_MISSED) ?? []) {
      yield { type: 'Named', stop, notBefore: before.clock, followsMissed: false, isShed: false };
    }
    followsMissed = between
      ? between.length > MOST_MISSED
      : yield* missedStops(step, run, before, vehicle);
  }
  const notBefore = before && before.stopId !== vehicle.stopId ? before.clock : null;
  // With a list and no report before, it was first seen after the feed had shed the stop that it stands at.
  yield { type: 'Named', stop: vehicle, notBefore, followsMissed, isShed: isListed && !before };
}
