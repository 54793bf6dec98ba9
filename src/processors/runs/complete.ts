/** Says when a call can no longer change, and what it then was. */
import { MINUTE, type Seconds } from '../../common/time.js';
import { SETTLING } from '../../tables/stop-events.js';
import { isReached, settlePlatform } from './calls.js';
import { hasPartialLists, voteOnArrivalClock } from './dialect.js';
import { estimateArrival, estimateDeparture, type Estimate } from './estimate.js';
import { feedOf, isSameStop, type Call, type Run, type RunsState } from './state.js';

/** A run that is left out of the feed for less than this has not gone. */
export const ABSENCE: Seconds = 3 * MINUTE;
/** A train can wait this long at what seems its last stop, and go on under a new crew. */
const RELIEF: Seconds = 5 * MINUTE;

export interface CompletedCall {
  call: Call;
  runId: string;
  feed: string;
  kind: 'FIRST' | 'THROUGH' | 'LAST';
  arrival: Estimate | null;
  departure: Estimate | null;
  previous: Run['previous'];
}

/**
 * Removes and returns a run's calls that are settled at `time`.
 *
 * @param isOver No more will be heard of the run, so every call that it has reached is settled.
 */
export function completeCalls(
  state: RunsState,
  run: Run,
  time: Seconds,
  isOver: boolean,
): CompletedCall[] {
  const completed: CompletedCall[] = [];
  const isGone = run.absentSince !== null && time - run.absentSince >= ABSENCE;
  for (let call = run.calls[0]; call && isReached(call); call = run.calls[0]) {
    const isLast = isLastCall(state, run, call);
    if (!isOver && !isGone && !isSettled(run, call, isLast, time)) break;
    settlePlatform(call);
    const { awayAt, firstGoneAt } = call;
    const context = {
      feed: state.feeds.get(run.vehiclesFeed ?? ''),
      isLast,
      previousDeparture: run.previous?.departedAt ?? null,
      sharingBounds: run.calls.filter(
        (each) => !each.stopped && each.awayAt === awayAt && each.firstGoneAt === firstGoneAt,
      ).length,
    };
    if (context.feed && !call.isFirst && !isLast) voteOnArrivalClock(context.feed, call);
    let arrival = estimateArrival(call, context);
    const departure = estimateDeparture(call, arrival, context);
    // The feed learns of a departure late, so a reported one can lie before the estimated arrival.
    if (arrival && departure && arrival.time > departure.time)
      arrival = { ...arrival, time: departure.time };
    const kind = call.isFirst ? 'FIRST' : isLast ? 'LAST' : 'THROUGH';
    completed.push({
      call,
      runId: run.id,
      feed: feedOf(run),
      kind,
      arrival,
      departure,
      previous: call.followsMissed ? null : run.previous,
    });

    run.calls.shift();
    run.visited.push({
      stopId: call.stopId,
      stationId: call.stationId,
      stopSequence: call.stopSequence,
      callsAgain: call.callsAgain,
    });
    run.previous = { stopId: call.stopId, departedAt: departure?.time ?? null };
  }
  return completed;
}

function isSettled(run: Run, call: Call, isLast: boolean, time: Seconds): boolean {
  const { stopped, firstGoneAt } = call;
  if (isLast) return time - (stopped?.firstAt ?? firstGoneAt ?? time) >= RELIEF;
  if (firstGoneAt === null || run.absentSince !== null) return false;
  return time - Math.max(firstGoneAt, stopped?.lastAt ?? 0) >= SETTLING;
}

export function isLastCall({ feeds }: RunsState, run: Run, call: Call): boolean {
  if (call !== run.calls.at(-1) || call.isFirst || call.callsAgain) return false;
  const hasLeftFeed = run.absentSince !== null;
  // With nothing to name its last stop, it is the one at which the vehicle leaves the feed.
  if (run.lastStop === null) return hasLeftFeed;
  if (!isSameStop(call, run.lastStop) || (run.stopsToGo ?? 0) > (hasLeftFeed ? Infinity : 1))
    return false;
  return hasLeftFeed || !hasPartialLists(feeds.get(feedOf(run)));
}
