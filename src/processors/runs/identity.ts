/** Which known run each observation is of. Trip ids change in mid-run, and train ids can too. */
import { append } from '../../common/collections.js';
import { MINUTE, type Seconds } from '../../common/time.js';
import { isSameDate } from '../../common/time-zone.js';
import type { TripDescriptor } from '../../feed/snapshot.js';
import { agree, tripKey, vehicleIdOf, type Observation } from './observations.js';
import { isSubway, type Run, type Step } from './state.js';

/** A train that appears where another vanished this recently is that one. */
const RENAMED_WITHIN: Seconds = 3 * MINUTE;
const RENAMED_WITHIN_STOPS = 4;

/** A reroute changes the first character of a train id, and the train stays the same. */
export const trainKey = ({ trainId }: TripDescriptor): string | null => trainId?.slice(1) ?? null;

/**
 * An observation with no run in the result is of a new one.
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

  function claimByKey(
    runs: Iterable<Run>,
    keyOf: (trip: TripDescriptor) => string | null,
    fits: (run: Run, seen: Observation) => boolean,
  ): void {
    if (open.length === 0) return;
    // Only the keys that are sought, since these may be the runs of every feed.
    const byKey = new Map(open.map(({ trip }) => [keyOf(trip), [] as Run[]]));
    byKey.delete(null);
    for (const run of runs) byKey.get(keyOf(run.trip))?.push(run);
    claim(({ trip }) => byKey.get(keyOf(trip)), fits);
  }

  // From the surest to the least. Nearly all are found by the first.
  claimByKey(
    own,
    ({ trainId, tripId }) => trainId ?? tripId,
    (run, seen) =>
      isSameTrip(run, seen) &&
      run.trip.tripId === seen.trip.tripId &&
      agree(run.vehicleId, vehicleIdOf(seen)),
  );
  claimByKey(step.state.runs.values(), trainKey, () => true);
  claimByKey(
    step.state.runs.values(),
    tripKey,
    (run, seen) =>
      isSameTrip(run, seen) &&
      isOfFeed(run, seen, step.feedName) &&
      (agree(run.trip.trainId, seen.trip.trainId) || run.absentSince === null),
  );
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

/** Trip ids repeat daily, and the trips of a frequency differ only in their start. */
function isSameTrip({ trip }: Run, seen: Observation): boolean {
  if (isSubway(trip)) return true;
  return (
    isSameDate(trip.startDate, seen.trip.startDate) && agree(trip.startTime, seen.trip.startTime)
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
