/** The recent calls at each platform, from which headways are read. */
import { HOUR, MINUTE, type Seconds } from '../../common/time.js';
import { isGap } from '../runs/runs.js';
import type { RunsState } from '../runs/state.js';

/** After this long without a train, the next one starts a new period of service, and has no headway. */
const LONGEST_HEADWAY: Seconds = 6 * HOUR;
/** Two trains cannot follow closer on one track. The feed has misplaced one of them. */
const SHORTEST_ON_TRACK: Seconds = 30;
/** No call turns out to be this much earlier than was thought, so older ones matter only as the latest. */
const RECENT: Seconds = 20 * MINUTE;

export interface Passage {
  /** The call's id. */
  id: string;
  /** When it arrived. Where that is unknown, the latest that it can be. */
  time: Seconds;
  isTimeKnown: boolean;
  departure: Seconds | null;
  track: string | null;
  direction: string | null;
}

export interface Platform {
  /** Every feed that has had a train here. */
  feeds: string[];
  /** Oldest first. */
  passages: Passage[];
}

export function addPassage(platform: Platform, feed: string, passage: Passage): void {
  if (!platform.feeds.includes(feed)) platform.feeds.push(feed);
  const place = platform.passages.findLastIndex(({ time }) => time <= passage.time) + 1;
  platform.passages.splice(place, 0, passage);
}

/** Keeps what a call at `time` or later could follow. Returns whether anything is left. */
export function trimPassages(platform: Platform, time: Seconds): boolean {
  platform.passages = platform.passages.filter(
    (passage, at, all) =>
      time - passage.time <= LONGEST_HEADWAY &&
      !all.some(
        (later, index) =>
          index > at &&
          time - later.time > RECENT &&
          later.track === passage.track &&
          later.direction === passage.direction,
      ),
  );
  return platform.passages.length > 0;
}

export interface Headways {
  onTrack: Seconds | null;
  atStop: Seconds | null;
}

/** @param isFirst It is its trip's first stop, where headways are between departures. */
export function headwaysOf(
  own: Passage,
  isFirst: boolean,
  platform: Platform,
  runs: RunsState,
): Headways {
  const { passages } = platform;
  const time = isFirst ? own.departure : own.isTimeKnown ? own.time : null;
  if (time === null) return { onTrack: null, atStop: null };
  const earlier = isFirst
    ? passages
        .filter(({ id, departure }) => id !== own.id && departure !== null && departure <= time)
        .sort((a, b) => (a.departure ?? 0) - (b.departure ?? 0))
    : passages.slice(
        0,
        Math.max(
          0,
          passages.findIndex(({ id, time }) => time === own.time && id === own.id),
        ),
      );

  const since = (previous: Passage | undefined): Seconds | null => {
    const from = isFirst ? previous?.departure : previous?.isTimeKnown ? previous.time : null;
    if (from === null || from === undefined || time - from > LONGEST_HEADWAY) return null;
    return platform.feeds.some((feed) => hasGap(runs, feed, from, time)) ? null : time - from;
  };

  // A train whose track or direction is unknown may have been the previous one.
  const onTrack = earlier.findLast(({ track }) => track === own.track || track === null);
  const atStop = earlier.findLast(
    ({ direction }) => direction === own.direction || direction === null,
  );
  const trackHeadway = own.track !== null && onTrack?.track === own.track ? since(onTrack) : null;
  return {
    onTrack: trackHeadway !== null && trackHeadway >= SHORTEST_ON_TRACK ? trackHeadway : null,
    atStop: atStop?.direction === own.direction ? since(atStop) : null,
  };
}

function hasGap({ feeds }: RunsState, name: string, from: Seconds, to: Seconds): boolean {
  const feed = feeds.get(name);
  if (!feed) return false;
  return isGap(feed, to - feed.time) || feed.gaps.some((gap) => gap.from < to && gap.to > from);
}
