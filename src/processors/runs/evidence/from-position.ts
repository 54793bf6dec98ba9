/** For a vehicle that gives only its trip and its position. `positions/` places it along the trip. */
import type { VehiclePosition } from '../../../feed/snapshot.js';
import type { ScheduledStop } from '../../../gtfs/gtfs.js';
import {
  finishPositions,
  followPosition,
  newTripPlace,
  type PassedStop,
  type TimeWithin,
} from '../positions/follow.js';
import type { Estimate, Run, Sighting, Step } from '../state.js';
import { patternIdOf, scheduleOf } from '../trip.js';
import type { Facts } from './facts.js';

/** Nothing but its position can say where it is. */
export const isPositionOnly = (
  run: Run,
  { stopId, stopSequence, position }: VehiclePosition,
): boolean =>
  run.listedAt === null && stopId === null && stopSequence === null && position.latitude !== null;

export function* positionFacts(
  { agency: { gtfs }, flaws }: Step,
  run: Run,
  report: VehiclePosition,
  before: Sighting | null,
): Facts {
  const { latitude, longitude } = report.position;
  const { vehicle } = run;
  const schedule = scheduleOf(gtfs, run.trip) ?? [];
  if (!vehicle || latitude === null || longitude === null) return;
  const place = run.place ?? newTripPlace();
  const found = followPosition(gtfs, patternIdOf(run.trip) ?? '', place, {
    time: vehicle.clock,
    latitude,
    longitude,
  });
  if (!found) {
    flaws.push(gtfs.trips.size === 0 ? 'position_without_schedule' : 'position_of_unknown_trip');
    return;
  }
  run.place = place;
  const next = schedule[found.next ?? -1];
  // Its first stop may lie behind it already.
  if ((found.passed[0]?.index ?? found.next ?? 0) > 0) yield { type: 'Started' };
  for (const index of found.skipped) {
    const stopId = schedule[index]?.stopId;
    if (stopId !== undefined)
      yield {
        type: 'Missed',
        stopId,
        from: before?.clock ?? vehicle.clock,
        to: vehicle.clock,
        flaw: 'call_between_reports',
      };
  }
  yield* passedFacts(run, schedule, found.passed);
  if (next) Object.assign(vehicle, { stopId: next.stopId, stopSequence: next.stopSequence });
}

/** For when it has left the feed. */
export function* lastPositionFacts({ agency: { gtfs } }: Pick<Step, 'agency'>, run: Run): Facts {
  if (!run.place) return;
  yield* passedFacts(
    run,
    scheduleOf(gtfs, run.trip) ?? [],
    finishPositions(gtfs, patternIdOf(run.trip) ?? '', run.place),
  );
}

function* passedFacts(
  run: Run,
  schedule: readonly ScheduledStop[],
  passed: readonly PassedStop[],
): Facts {
  for (const { index, arrival, departure, wasSeenThere } of passed) {
    const stop = schedule[index];
    const latest = run.calls.at(-1) ?? run.visited.at(-1);
    const followsMissed =
      latest !== undefined && latest.stopSequence !== schedule[index - 1]?.stopSequence;
    const estimate = (within: TimeWithin | null): Estimate | undefined =>
      within ? { ...within, source: 'OBSERVED', isInferred: !wasSeenThere } : undefined;
    if (stop)
      yield {
        type: 'Passed',
        stop,
        arrival: estimate(arrival),
        departure: estimate(departure),
        isSeen: wasSeenThere,
        followsMissed,
      };
  }
}
