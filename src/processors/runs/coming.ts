/** The calls that a run has yet to make. */
import { MINUTE, type Seconds } from '../../common/time.js';
import type { StopTimeUpdate } from '../../feed/snapshot.js';
import { isRunning } from './progress.js';
import { indexIn, stopsOfMatch } from './settle/scheduled.js';
import { dueAt, findCall, isReached, type Agency, type Run } from './state.js';

/** Feeds go on listing trips that never leave. */
const LONGEST_OVERDUE: Seconds = 5 * MINUTE;

export interface ComingCall {
  stopId: string;
  /** Its arrival, or at a stop that it has reached its departure. */
  expectedAt: Seconds | null;
  source: 'PREDICTED' | 'SCHEDULE_AND_DELAY';
  track: string | null;
}

/** @param predicted The stops of its latest trip update, if that predicts any. */
export function comingCalls(
  agency: Agency,
  run: Run,
  predicted: readonly StopTimeUpdate[] | undefined,
): ComingCall[] {
  if (run.absentSince !== null || run.cancelledIn) return [];
  if (!predicted) return fromSchedule(agency, run);
  // A vehicle in another feed may have passed some of them since.
  const ahead = predicted.slice(predicted.length - (run.stopsToGo ?? 0));
  const leavesAt = ahead[0]?.departureTime ?? ahead[0]?.arrivalTime ?? Infinity;
  if (!isRunning(run) && run.seenAt - leavesAt > LONGEST_OVERDUE) return [];
  return ahead.flatMap((stop, at): ComingCall | [] => {
    if (stop.stopId === null || stop.scheduleRelationship === 'SKIPPED') return [];
    const call = at === 0 ? findCall(run, stop) : undefined;
    const isThere = call && (call.isFirst || isReached(call));
    // The subway often drops a track from its prediction as the train comes in.
    const listed = (stop.actualTrack ?? stop.scheduledTrack) === null ? call : stop;
    return {
      stopId: stop.stopId,
      expectedAt: (isThere ? stop.departureTime : null) ?? dueAt(stop),
      source: 'PREDICTED',
      track: listed?.actualTrack ?? listed?.scheduledTrack ?? null,
    };
  });
}

/** For a feed that has only positions, or only the stop just passed. */
function fromSchedule(agency: Agency, run: Run): ComingCall[] {
  const { match, delay, phase, seenAt } = run;
  if (!match || delay === null || phase !== 'UNDER_WAY') return [];
  const stops = stopsOfMatch(agency, match);
  const reached = run.calls.findLast(isReached);
  const next = Math.max(match.next, reached ? indexIn(stops, run, reached) + 1 : 0);
  return stops.slice(next).map(({ stopId, arrival }) => ({
    stopId,
    expectedAt: arrival === null ? null : Math.max(seenAt, arrival + match.offset + delay),
    source: 'SCHEDULE_AND_DELAY',
    track: null,
  }));
}
