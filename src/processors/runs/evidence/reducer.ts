/** Applies facts to a run. Nothing else changes the phase of a run, or its open calls. */
import { MINUTE, type Seconds } from '../../../common/time.js';
import type { StopTimeUpdate } from '../../../feed/snapshot.js';
import { vote } from '../feeds.js';
import { isLastCall } from '../progress.js';
import {
  dueAt,
  findCall,
  isReached,
  isSamePlace,
  type Call,
  type Run,
  type Sighting,
  type Step,
} from '../state.js';
import { callFor, joinCalls, newCall, noteListing } from './calls.js';
import type { Fact, Facts } from './facts.js';

/** A prediction that looked further ahead than this says too little to make a call of. */
const LONGEST_PREDICTION: Seconds = 10 * MINUTE;
/** Only the first few of the stops ahead are kept. */
const FEWEST_KEPT = 4;
const MOST_KEPT = 40;

type Of<Type extends Fact['type']> = Extract<Fact, { type: Type }>;

export function reduce(step: Step, run: Run, ...sources: Facts[]): void {
  for (const facts of sources) for (const fact of facts) apply(step, run, fact);
  const call = run.calls.at(-1);
  if (!call || run.phase === 'WAITING' || run.cancelledIn) return;
  // It has reached its last stop, or goes on from what seemed to be it.
  if (isReached(call) && run.lastStop !== null && isLastCall(step.state, run, call))
    run.phase = 'FINISHED';
  else if (!isReached(call) && run.absentSince === null) run.phase = 'UNDER_WAY';
}

function apply(step: Step, run: Run, fact: Fact): void {
  switch (fact.type) {
    case 'Predicted':
      predicted(step, run, fact);
      return;
    case 'Overtaken':
      run.ahead.splice(0, fact.count);
      if (run.stopsToGo !== null) run.stopsToGo -= fact.count;
      if (run.ahead[0]?.scheduleRelationship !== 'SKIPPED')
        openNextCall(step, run, run.listedAt ?? step.time);
      return;
    case 'Shed':
      shed(step, run, fact);
      return;
    case 'Skipped':
      run.calls = run.calls.filter((call) => call !== fact.call);
      return;
    case 'Returned':
      fact.call.firstGoneAt = fact.call.clockAfterShed = fact.call.awayAt = null;
      if (fact.isSeen) run.calls.length = run.calls.indexOf(fact.call) + 1;
      return;
    case 'Sighted':
      sighted(step, run, fact);
      return;
    case 'Named':
      named(step, run, fact);
      return;
    case 'Placed':
      if (fact.placedAt !== undefined) fact.call.placedAt = fact.placedAt;
      if (fact.leftBehindAt !== undefined) fact.call.leftBehindAt = fact.leftBehindAt;
      return;
    case 'Passed':
      passed(step, run, fact);
      return;
    case 'Missed':
      step.missed.push({ run, stopId: fact.stopId, from: fact.from, to: fact.to });
      step.flaws.push(fact.flaw);
      return;
    case 'Started':
      start(run, step.time);
      return;
    case 'Vanished':
      vanished(step, run, fact);
      return;
    case 'Cancelled':
      run.cancelledIn ??= run.phase;
      run.phase = 'FINISHED';
      run.ahead = [];
      run.calls = run.calls.filter(isReached);
      return;
    case 'Reinstated':
      run.phase = run.cancelledIn ?? run.phase;
      run.cancelledIn = undefined;
      return;
    case 'Relieved':
      relieved(run, fact.run);
      return;
  }
}

function start(run: Run, time: Seconds): void {
  run.progressAt = time;
  if (run.phase !== 'WAITING') return;
  run.phase = 'UNDER_WAY';
  run.startedAt = time;
}

function predicted(step: Step, run: Run, { stops, last }: Of<'Predicted'>): void {
  const { time } = step;
  const isKept = (stop: StopTimeUpdate, at: number): boolean =>
    at < FEWEST_KEPT || (at < MOST_KEPT && (dueAt(stop) ?? time) - time <= LONGEST_PREDICTION);
  const end = stops.findIndex((stop, at) => !isKept(stop, at));
  run.ahead = stops.slice(0, end < 0 ? undefined : end);
  step.predictions.set(run.number, stops);
  run.listedAt = time;
  run.stopsToGo = stops.length;
  if (run.stopIdsToGo.length !== stops.length || run.stopIdsToGo[0] !== stops[0]?.stopId) {
    run.stopIdsToGo = stops.map(({ stopId }) => stopId);
  }
  run.lastStop = last ?? run.lastStop;
  run.endsAt = last ? dueAt(last) : run.endsAt;
  const call = openNextCall(step, run, time);
  // A call that is still to come but no longer next was rerouted away.
  if (run.calls.some((each) => each !== call && each.firstGoneAt === null)) {
    run.calls = run.calls.filter(
      (each) => each === call || each.firstGoneAt !== null || each.stopped,
    );
  }
}

function openNextCall(step: Step, run: Run, listedAt: Seconds): Call | undefined {
  const next = run.ahead.find(({ scheduleRelationship }) => scheduleRelationship !== 'SKIPPED');
  const call = next && callFor(step, run, next, dueAt(next));
  if (call) noteListing(call, run, next, listedAt);
  return call;
}

function shed(step: Step, run: Run, { stop, remaining }: Of<'Shed'>): void {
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
  const call = callFor(step, run, stop, dueAt(stop));
  if (!call) return;
  noteListing(call, run, stop, listedAt);
  call.firstGoneAt = time;
  call.callsAgain = remaining.some((each) => isSamePlace(each, stop));
  start(run, time);
}

function named(
  step: Step,
  run: Run,
  { stop, notBefore, followsMissed, isShed }: Of<'Named'>,
): void {
  const isListed = run.listedAt !== null;
  // With neither sequences nor a list, only the calls between tell a loop from a wavering report.
  const again = run.visited.slice(0, -2).findLast(({ stopId }) => stopId === stop.stopId);
  if (again && !isListed && stop.stopSequence === null) again.callsAgain = true;
  const call = newCall(step, run, stop, run.vehicle?.clock ?? null);
  if (!call) return;
  call.followsMissed = followsMissed;
  call.approachingAt = notBefore;
  if (isShed) call.firstGoneAt = step.time;
  run.calls.splice(isListed ? run.calls.findLastIndex(isReached) + 1 : run.calls.length, 0, call);
}

function passed(step: Step, run: Run, fact: Of<'Passed'>): void {
  const { stop, arrival, departure, listing } = fact;
  const call = callFor(step, run, stop, (arrival ?? departure)?.time ?? null);
  if (!call) return;
  if (listing) noteListing(call, run, listing, call.lastListedAt ?? step.time);
  call.knownArrival = arrival ?? call.knownArrival;
  call.knownDeparture = departure ?? call.knownDeparture;
  call.followsMissed ||= fact.followsMissed === true;
  if (fact.isSeen) call.wasSeenThere = true;
  for (const left of run.calls.slice(
    0,
    run.calls.indexOf(call) + Number(departure !== undefined),
  )) {
    if (left.firstGoneAt !== null) continue;
    left.lastListedAt = step.feed.previousTime;
    left.firstGoneAt = step.time;
    start(run, step.time);
  }
}

function sighted(step: Step, run: Run, { report, call, before }: Of<'Sighted'>): void {
  const vehicle = run.vehicle as Sighting;
  for (const earlier of run.calls) {
    if (earlier === call || (!call && !earlier.stopped)) break;
    earlier.awayAt ??= vehicle.clock;
    if (earlier.firstGoneAt !== null) continue;
    earlier.lastListedAt = before?.time ?? null;
    earlier.firstGoneAt = step.time;
    start(run, step.time);
  }
  if (!call || vehicle.stopId === null) return;
  const isStopped = vehicle.status === 'STOPPED_AT';
  // From further away, a vehicle knows its platform no better than its trip update does.
  if (
    report.platform &&
    (isStopped || vehicle.status === 'INCOMING_AT' || call.trackListedAt === null)
  ) {
    call.reported = { stopId: vehicle.stopId, platform: report.platform, time: step.time };
  }
  if (isStopped && call.firstGoneAt !== null && run.updatesFeed === run.vehiclesFeed) {
    stoppedAfterShed(step, run, call, vehicle);
    return;
  }
  if (!call.stopped) call.vehicleSequence = report.stopSequence;
  if (isStopped) stoppedAt(run, call, vehicle, before);
  else if (!call.stopped) call.approachingAt = Math.max(call.approachingAt ?? 0, vehicle.clock);
  else if (call.stopped.firstAt === call.stopped.lastAt && vehicle.clock > call.stopped.lastClock)
    call.isDoubted = true;
}

function stoppedAt(run: Run, call: Call, vehicle: Sighting, before: Run['vehicle']): void {
  const { clock, time } = vehicle;
  call.trip = run.trip;
  call.vehicleId = run.vehicleId;
  // At a terminal the vehicle may name its berth.
  if (!call.reported && vehicle.stopId !== null && vehicle.stopId !== call.stopId) {
    call.stationId ??= call.stopId;
    call.stopId = vehicle.stopId;
  }
  // It was shown here once too early, then on its way again, and has now really come.
  if (
    call.isDoubted &&
    !call.isFirst &&
    run.progressAt > (call.stopped?.lastAt ?? time) &&
    before?.status !== 'STOPPED_AT'
  ) {
    call.stopped = null;
    call.approachingAt = before?.clock ?? call.approachingAt;
  }
  if (call.isDoubted) call.isDoubted = false;
  call.stopped = {
    firstClock: clock,
    firstAt: time,
    ...call.stopped,
    lastClock: clock,
    lastAt: time,
  };
}

/** The vehicle is reported at a stop that its trip update has shed. */
function stoppedAfterShed(step: Step, run: Run, call: Call, { clock, time }: Sighting): void {
  const earlier = call.clockAfterShed;
  const isTicking = earlier !== null && earlier !== clock;
  if (run.stopsToGo !== 0) vote(step.feed, 'departureClock', !isTicking);
  call.clockAfterShed = clock;
  if (!isTicking) return;
  // It is still at the platform: this feed sheds a stop when the vehicle gets there.
  call.stopped = {
    firstClock: earlier,
    firstAt: call.firstGoneAt ?? earlier,
    ...call.stopped,
    lastClock: clock,
    lastAt: time,
  };
}

function vanished(step: Step, run: Run, { isOnNextTrip }: Of<'Vanished'>): void {
  run.absentSince ??= step.time;
  // With vehicles alone, it has called at its last stop if it was about to reach it.
  const call = run.calls.at(-1);
  if (call && run.listedAt === null && run.lastStop && isLastCall(step.state, run, call)) {
    call.lastListedAt = run.seenAt;
    call.firstGoneAt = step.time;
  }
  if (isOnNextTrip) run.phase = 'FINISHED';
}

/** Makes one run of the two, and one call of their two at this stop. */
function relieved(next: Run, old: Run): void {
  const [end, first] = [old.calls.at(-1), next.calls[0]];
  if (!end || !first) return;
  const { id, startedAt, previous, visited } = old;
  Object.assign(next, { id, startedAt, previous, visited, phase: 'UNDER_WAY' });
  next.calls = [...old.calls.slice(0, -1), joinCalls(end, first), ...next.calls.slice(1)];
  old.visited = [...visited, ...old.calls];
  next.match ??= old.match;
  old.calls = [];
  old.isRelieved = true;
  old.phase = 'FINISHED';
}
