/** Follows each vehicle from snapshot to snapshot, in four steps: normalise, identify, evidence and settle. */
import { HOUR, MINUTE, type Seconds } from '../../common/time.js';
import type { StopTimeUpdate } from '../../feed/snapshot.js';
import type { FeedSnapshot } from '../processor.js';
import { agencyOn } from './agency.js';
import { conventionsOf } from './conventions.js';
import type { Facts } from './evidence/facts.js';
import { lastStopFacts, listFacts, overtakingFacts } from './evidence/from-list.js';
import { isPositionOnly, lastPositionFacts, positionFacts } from './evidence/from-position.js';
import { arrivalFacts } from './evidence/from-prediction.js';
import { goesBack, recordFacts, voteOnRecords } from './evidence/from-record.js';
import { locate, vehicleFacts } from './evidence/from-vehicle.js';
import { reduce } from './evidence/reducer.js';
import { advanceFeed, listsLastStop, LONGEST_STEP } from './feeds.js';
import { reliefsAmong } from './identify/crew-relief.js';
import { isGhost } from './identify/ghost.js';
import { forgetOldDays, isBackAtStart, noteForgotten, startsAgain } from './identify/laps.js';
import { newRun } from './identify/new-run.js';
import { recognise } from './identify/recognise.js';
import { matchRuns, releaseMatch } from './identify/timetable.js';
import { agencyOfTrip } from './normalise/date-from-schedule.js';
import { isRunning } from './progress.js';
import { delayNow } from './settle/scheduled.js';
import { coupledUnits } from './normalise/coupled-units.js';
import { observationsOf } from './normalise/index.js';
import { listedStops } from './normalise/listed-stops.js';
import {
  delayOf,
  isCancelled,
  isRevenue,
  vehicleIdOf,
  type Observation,
} from './normalise/observation.js';
import { indexOf } from './run-index.js';
import { completeCalls, type CompletedCall } from './settle/complete.js';
import { feedOf, type Agency, type Run, type RunsState, type Step } from './state.js';
import { mergeTrips, tripKey } from './trip.js';
import { hasFewCalls } from './yield.js';

/** How long a run is kept after it was last seen. One that was under way may come back. */
const KEPT: Record<Run['phase'], Seconds> = {
  WAITING: 15 * MINUTE,
  UNDER_WAY: 2 * HOUR,
  FINISHED: 15 * MINUTE,
};
const SWEEP_EVERY: Seconds = MINUTE;

/** What one snapshot has changed. */
export interface RunChanges extends Pick<Step, 'flaws' | 'missed' | 'ended' | 'predictions'> {
  /** Each trip in the snapshot, with its run unless it names no trip, is cancelled or takes no passengers. */
  observed: Map<Observation, Run | undefined>;
  completed: CompletedCall[];
}

export function followRuns(state: RunsState, snapshot: FeedSnapshot, agency: Agency): RunChanges {
  const { feed: feedName, time, details } = snapshot;
  const feed = advanceFeed(state, feedName, time);
  const step: Step = {
    state,
    schedules: agency,
    agency,
    feedName,
    feed,
    time,
    flaws: [],
    missed: [],
    ended: [],
    predictions: new Map(),
  };
  const completed = forgetOldRuns(step);
  const index = indexOf(state);
  const own = index.ofFeed(feedName);

  for (const update of details.tripUpdates) voteOnRecords(feed, update, time);
  const observations = observationsOf(details, (trip) => agencyOfTrip(agency, trip, time).gtfs);
  const units = coupledUnits(observations);
  const followed = observations.filter((seen) => !units.has(seen) && isRevenue(seen));
  for (const seen of observations) if (!isRevenue(seen)) step.flaws.push('trip_not_in_service');

  const known = recognise(step, followed, own);
  const observed = new Map<Observation, Run | undefined>(
    observations.map((seen) => [seen, undefined]),
  );
  const firstSequence = firstSequenceOf(followed);
  const present = new Set<Run>();
  const cancelled: Run[] = [];
  for (const seen of followed) {
    let run = known.get(seen);
    if (!run && tripKey(seen.trip) === null) continue;
    step.agency = run ? agencyOn(agency, run.date) : agencyOfTrip(agency, seen.trip, time);
    if (isCancelled(seen)) {
      run = cancel(step, run, seen);
      if (run) cancelled.push(run);
      continue;
    }
    const listed = seen.update ? listedStops(step, seen.trip, seen.update, run) : [];
    // Cancelled before it had begun, it now begins like any other.
    if (run?.cancelledIn && run.calls.length + run.visited.length === 0) {
      forget(step, run, 'unrecorded');
      run = undefined;
    }
    if (run && isNewLap(step, run, seen, listed)) {
      completed.push(...endRun(step, run));
      run = undefined;
    }
    run ??= newRun(step, seen, listed, firstSequence);
    state.runs.set(run.number, run);
    reduce(step, run, factsOf(step, run, seen, listed));
    index.update(run);
    observed.set(seen, run);
    present.add(run);
  }

  const vehicleIds = new Set(
    followed.map((seen) => (observed.get(seen) ? seen.vehicle?.vehicleId : undefined)),
  );
  const runs = [...new Set([...own.filter(({ number }) => state.runs.has(number)), ...present])];
  for (const run of runs) {
    if (present.has(run) || run.absentSince !== null || isInOtherFeed(state, run, feedName))
      continue;
    noteAbsence(step, run, run.vehicleId !== null && vehicleIds.has(run.vehicleId));
  }
  for (const { next, relieved } of reliefsAmong(runs))
    reduce(step, next, [{ type: 'Relieved', run: relieved }]);

  if (agency.gtfs.trips.size > 0) {
    matchRuns(state, agency, [...present, ...cancelled]);
    for (const [{ update }, run] of observed) {
      if (run && (update ? delayOf(update) === null : run.updatesFeed === null))
        run.delay = delayNow(agency, run);
    }
  }
  for (const run of runs) completed.push(...completeCalls(step, run, false));
  const ofFeed = [...present].filter((run) => feedOf(run) === feedName);
  if (hasFewCalls(feed, ofFeed, completed.filter((call) => call.arrival ?? call.departure).length))
    step.flaws.push('few_calls');
  const { flaws, missed, ended, predictions } = step;
  return { observed, completed, flaws, missed, ended, predictions };
}

/** For the end of the input: every call that has been reached, as far as it is known. */
export function completeAll(state: RunsState, agency: Agency): CompletedCall[] {
  return [...state.runs.values()].flatMap((run) =>
    completeCalls({ state, schedules: agency, time: run.seenAt }, run, true),
  );
}

/** Takes in who and where the run now is, and gives the facts that follow from that. */
function* factsOf(step: Step, run: Run, seen: Observation, listed: StopTimeUpdate[]): Facts {
  const { update, vehicle } = seen;
  const { vehicle: before, ahead, listedAt } = run;
  if (run.cancelledIn) yield { type: 'Reinstated' };
  run.trip = mergeTrips(run.trip, seen.trip);
  run.vehicleId = vehicleIdOf(seen) ?? run.vehicleId;
  run.seenAt = step.time;
  run.absentSince = null;
  if (vehicle) {
    run.vehiclesFeed = step.feedName;
    run.nextTripAt = undefined;
    if (!before) noteNextTrip(step, run, vehicle.time);
    step.feed.updatesFeed = update ? step.feedName : (run.updatesFeed ?? step.feed.updatesFeed);
    locate(step, run, vehicle, update ? listed : ahead);
  }
  if (update) {
    run.updatesFeed = step.feedName;
    run.delay = delayOf(update);
  }
  const [stop] = update?.stops ?? [];
  if (listsLastStop(step.state.feeds.get(feedOf(run)))) {
    if (stop && listed[0])
      yield* recordFacts(step, run, {
        ...stop,
        stopId: listed[0].stopId,
        stationId: listed[0].stationId,
        stopSequence: listed[0].stopSequence,
      });
    return;
  }
  if (run.phase === 'FINISHED' && run.calls.length === 0 && isGhost(seen, listed, step.time))
    return;
  if (update) {
    yield* listFacts(step, run, listed);
    yield* arrivalFacts(step, run, listed, ahead, listedAt);
  } else if (listedAt !== null) yield* overtakingFacts(step, run);
  if (vehicle)
    yield* (isPositionOnly(run, vehicle) ? positionFacts : vehicleFacts)(
      step,
      run,
      vehicle,
      before,
    );
}

/** A trip that is first seen as cancelled gets a run too, so that it is known not to have run. */
function cancel(step: Step, known: Run | undefined, seen: Observation): Run | undefined {
  if (!known && seen.trip.scheduleRelationship !== 'CANCELED') return undefined;
  const run = known ?? newRun(step, seen, [], 1);
  if (!known) run[seen.update ? 'updatesFeed' : 'vehiclesFeed'] = step.feedName;
  run.seenAt = step.time;
  step.state.runs.set(run.number, run);
  indexOf(step.state).update(run);
  reduce(step, run, [{ type: 'Cancelled' }]);
  return run;
}

function noteNextTrip({ state, feedName }: Step, next: Run, clock: Seconds): void {
  for (const run of indexOf(state).find('vehicle', next.vehicleId)) {
    if (run !== next && run.vehiclesFeed === feedName) run.nextTripAt ??= clock;
  }
}

function isNewLap(
  { agency, feed, time }: Step,
  run: Run,
  seen: Observation,
  listed: StopTimeUpdate[],
): boolean {
  if (isBackAtStart(agency.gtfs, run, seen, time)) return true;
  if (!seen.update || !listsLastStop(feed)) return startsAgain(run, seen, listed, time);
  return (
    goesBack(run, seen.update) ||
    (vehicleIdOf(seen) ?? run.vehicleId) !== (run.vehicleId ?? vehicleIdOf(seen))
  );
}

/** The lettered lines count from 0, which their feeds leave out. */
function firstSequenceOf(observations: readonly Observation[]): number {
  const isFromZero = observations.some(
    ({ trip, vehicle }) =>
      vehicle?.stopSequence === 0 ||
      (vehicle?.stopSequence === null && !conventionsOf(trip).hasSequences),
  );
  return isFromZero ? 0 : 1;
}

function noteAbsence(step: Step, run: Run, isOnNextTrip: boolean): void {
  step.agency = agencyOn(step.schedules, run.date);
  reduce(step, run, lastStopFacts(step, run), isOnNextTrip ? lastPositionFacts(step, run) : [], [
    { type: 'Vanished', isOnNextTrip },
  ]);
}

/** Its vehicle and its trip update come in two feeds, and the other one still has it. */
function isInOtherFeed({ feeds }: RunsState, run: Run, feed: string): boolean {
  const other = run.updatesFeed === feed ? run.vehiclesFeed : feedOf(run);
  if (other === null || other === feed) return false;
  const seenThere = other === run.updatesFeed ? (run.listedAt ?? run.seenAt) : run.vehicle?.time;
  return seenThere === feeds.get(other)?.time;
}

function endRun(step: Step, run: Run): CompletedCall[] {
  if (run.absentSince === null) noteAbsence(step, run, true);
  const completed = completeCalls(step, run, true);
  forget(step, run);
  return completed;
}

function forget({ state, ended }: Step, run: Run, how?: 'unrecorded'): void {
  // A trip that was only ever listed leaves its journey to another run, or to be missed.
  const wasOnlyListed = run.visited.length === 0 && !run.cancelledIn && !isRunning(run);
  if (how || wasOnlyListed) releaseMatch(state, run);
  else ended.push(run);
  noteForgotten(state, run);
  state.runs.delete(run.number);
  indexOf(state).remove(run);
}

/** Completes the calls of runs that have not been heard of for long, and removes those that are long gone. */
function forgetOldRuns(step: Step): CompletedCall[] {
  const { state, time } = step;
  const completed: CompletedCall[] = [];
  // By the clock, so that no row depends on when the input began.
  if (Math.floor(time / SWEEP_EVERY) === Math.floor(state.sweptAt / SWEEP_EVERY)) return completed;
  state.sweptAt = time;
  for (const run of state.runs.values()) {
    const silence = time - run.seenAt;
    if (silence <= LONGEST_STEP) continue;
    const isForgotten = silence > KEPT[run.phase];
    const mayGoOn =
      !isForgotten && listsLastStop(state.feeds.get(feedOf(run))) && run.phase !== 'FINISHED';
    step.agency = agencyOn(step.schedules, run.date);
    if (run.place && run.absentSince !== null) reduce(step, run, lastPositionFacts(step, run));
    if (!mayGoOn) completed.push(...completeCalls(step, run, true));
    if (isForgotten) forget(step, run);
  }
  forgetOldDays(state, step.agency.zone.dateAt(time));
  return completed;
}
