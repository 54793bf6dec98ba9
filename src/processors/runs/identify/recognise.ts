/** Which known run each observation is of. Trip ids change in mid-run, and train ids can too. */
import { append } from '../../../common/collections.js';
import { MINUTE, type Seconds } from '../../../common/time.js';
import { conventionsOf } from '../conventions.js';
import { vehicleIdOf, type Observation } from '../normalise/observation.js';
import { indexOf } from '../run-index.js';
import type { Run, Step } from '../state.js';
import { agree, trainKey, tripKey } from '../trip.js';

/** A train that appears where another vanished this recently is that one. */
const RENAMED_WITHIN: Seconds = 3 * MINUTE;
const RENAMED_WITHIN_STOPS = 4;

/**
 * An observation with no run in the result is of a new one, if it names a trip.
 *
 * @param own The runs that this feed has had before.
 */
export function recognise(
  step: Step,
  observations: readonly Observation[],
  own: readonly Run[],
): Map<Observation, Run> {
  const found = new Map<Observation, Run>();
  const claimed = new Set<Run>();
  let open = observations;

  function claim(
    candidatesOf: (seen: Observation) => readonly Run[] | undefined,
    fits: (run: Run, seen: Observation) => boolean,
  ): void {
    open = open.filter((seen) => {
      const run = candidatesOf(seen)?.find((each) => !claimed.has(each) && fits(each, seen));
      if (!run) return true;
      claimed.add(run);
      found.set(seen, run);
      return false;
    });
  }

  const index = indexOf(step.state);
  const { feedName } = step;
  const isOwn = (run: Run): boolean =>
    run.updatesFeed === feedName || run.vehiclesFeed === feedName;
  const namesakes = ({ trip }: Observation): readonly Run[] => index.find('trip', tripKey(trip));

  // From the surest to the least. Nearly all are found by the first.
  claim(
    namesakes,
    (run, seen) =>
      isOwn(run) &&
      isSameTrip(run, seen) &&
      run.trip.trainId === seen.trip.trainId &&
      agree(run.vehicleId, vehicleIdOf(seen)),
  );
  claim(
    ({ trip }) => index.find('train', trainKey(trip)),
    () => true,
  );
  claim(
    namesakes,
    (run, seen) =>
      isSameTrip(run, seen) &&
      isOfFeed(run, seen, feedName) &&
      (agree(run.trip.trainId, seen.trip.trainId) || run.absentSince === null),
  );
  claim(
    (seen) => (tripKey(seen.trip) === null ? index.find('vehicle', vehicleIdOf(seen)) : undefined),
    (run, seen) => isOwn(run) && goesOnUnnamed(run, seen),
  );
  open = open.filter(({ trip }) => tripKey(trip) !== null);
  const vanished = new Map<string | null | undefined, Run[]>();
  for (const run of open.length > 0 ? own : []) {
    if (claimed.has(run) || run.phase !== 'UNDER_WAY' || step.time - run.seenAt > RENAMED_WITHIN)
      continue;
    for (const stop of [run.vehicle, ...run.ahead.slice(0, RENAMED_WITHIN_STOPS)]) {
      if (stop?.stopId) append(vanished, stop.stopId, run);
    }
  }
  claim(({ vehicle }) => vanished.get(vehicle?.stopId), takesOver);
  return found;
}

const isSameTrip = ({ trip }: Run, seen: Observation): boolean =>
  conventionsOf(trip).isSameTrip(trip, seen.trip);

/** A report that names no trip is of its vehicle's run, if it is further along the same route. */
function goesOnUnnamed(run: Run, { trip, vehicle }: Observation): boolean {
  return (
    run.phase === 'UNDER_WAY' &&
    run.absentSince === null &&
    trip.routeId === run.trip.routeId &&
    trip.directionId === run.trip.directionId &&
    (vehicle?.stopSequence ?? -1) >= (run.vehicle?.stopSequence ?? Infinity)
  );
}

/** Vehicles and trip updates may come in two feeds, but two agencies can also share a trip id. */
function isOfFeed(run: Run, { update, vehicle }: Observation, feed: string): boolean {
  return (!update || agree(run.updatesFeed, feed)) && (!vehicle || agree(run.vehiclesFeed, feed));
}

/** It has new ids, and is under way where a run of its route has just vanished. */
function takesOver(run: Run, seen: Observation): boolean {
  const { trip, vehicle } = seen;
  return (
    (vehicle?.stopSequence ?? 0) > 1 &&
    trip.routeId === run.trip.routeId &&
    trip.directionId === run.trip.directionId &&
    agree(run.vehicleId, vehicleIdOf(seen))
  );
}
