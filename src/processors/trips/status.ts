/** How much of its trip a run made, and whether the feed can vouch for that. */
import { MINUTE, type Seconds } from '../../common/time.js';
import type { ScheduledStop } from '../../gtfs/gtfs.js';
import type { TripStatus } from '../../tables/trips-performed.js';
import { feedOf, hasWorked, stopsOfMatch } from '../runs/index.js';
import type { Agency, CompletedCall, Run, RunsState } from '../runs/index.js';

/**
 * With no list of its stops, a vehicle is on its trip only from some way past the first, and has
 * often gone on to the next before the last. This much of the schedule at each end is not missed.
 */
const UNSEEN_END: Seconds = 5 * MINUTE;
/** A run has ended short only if the feed went on for this long without it. */
const GONE_FOR: Seconds = 3 * MINUTE;

interface End {
  stopId: string;
  kind: CompletedCall['kind'];
  /** In its scheduled trip. */
  stopSequence: number | null;
  time: Seconds;
}

export interface Tally {
  first: End;
  last: End;
  calls: number;
  /** How many calls it had when its final row was written. */
  writtenCalls: number;
}

export function statusOf(
  { runs, agency }: { runs: RunsState; agency: Agency },
  run: Run,
  tally: Tally | undefined,
): TripStatus {
  const feed = runs.feeds.get(feedOf(run));
  if (!tally || !feed) return run.cancelledIn ? 'CANCELED' : 'UNKNOWN';
  const { first, last } = tally;
  const stops = run.match ? stopsOfMatch(agency, run.match) : undefined;
  const isListed = run.listedAt !== null;
  const hasStart = stops ? isAtEnd(stops, first, 0, isListed) : first.kind === 'FIRST';
  const hasEnd = stops ? isAtEnd(stops, last, -1, isListed) : last.kind === 'LAST';
  const hasGap = feed.gaps.some(({ from, to }) => from < last.time && to > first.time);
  if (hasStart && hasEnd) return hasGap ? 'UNKNOWN' : 'COMPLETED';
  if (run.cancelledIn) return 'CANCELED';
  // With neither a schedule nor a list, nothing says where its trip begins and ends.
  if (!stops && !isListed) return 'UNKNOWN';

  const plannedStart =
    run.match && stops ? (stops[0]?.departure ?? 0) + run.match.offset : Infinity;
  const from = hasStart ? last.time : Math.min(plannedStart, first.time - GONE_FOR - UNSEEN_END);
  const to = hasEnd
    ? first.time
    : last.kind === 'LAST'
      ? last.time + GONE_FOR
      : run.seenAt + GONE_FOR;
  return !hasGap && hasWorked(feed, Math.min(from, to), to) ? 'PARTIAL' : 'UNKNOWN';
}

function isAtEnd(
  stops: readonly ScheduledStop[],
  { stopSequence, kind }: End,
  which: 0 | -1,
  isListed: boolean,
): boolean {
  const [end, stop] = [stops.at(which), stops.find((each) => each.stopSequence === stopSequence)];
  // At a stop that is not in its schedule, only the feed can say.
  if (!end || !stop) return kind === (which === 0 ? 'FIRST' : 'LAST');
  if (stop === end) return true;
  // A trip update lists the stops to the end, but may begin only once the vehicle has left.
  const isSureEnd = isListed && (which === -1 || kind === 'FIRST');
  return !isSureEnd && Math.abs((stop.arrival ?? Infinity) - (end.arrival ?? 0)) <= UNSEEN_END;
}
