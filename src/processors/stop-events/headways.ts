/** The recent calls at each platform, from which headways are read. */
import { HOUR, MINUTE, type Seconds } from '../../common/time.js';
import { isGap, type CompletedCall, type RunsState } from '../runs/index.js';

/** After this long without a train, the next one starts a new period of service, and has no headway. */
const LONGEST_HEADWAY: Seconds = 6 * HOUR;
/** Two trains cannot follow closer on one track. The feed has misplaced one of them. */
const SHORTEST_ON_TRACK: Seconds = 30;
/** Two rail vehicles that reach a platform closer than this are one train. */
const COUPLED_WITHIN: Seconds = 15;
/** A vehicle that calls again this soon has only changed its trip. */
const SAME_VISIT_WITHIN: Seconds = 5 * MINUTE;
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
  routeId?: string | null;
  vehicleId?: string | null;
  kind?: CompletedCall['kind'];
  /** It runs on rails, so no other vehicle can stand beside it. */
  isTrain?: boolean;
}

/** A vehicle went by at some time in this span, and has no call. */
export interface UnseenPassage extends Pick<Passage, 'direction' | 'routeId'> {
  from: Seconds;
  to: Seconds;
}

export interface Platform {
  /** Every feed that has had a train here. */
  feeds: string[];
  /** Oldest first. */
  passages: Passage[];
  unseen?: UnseenPassage[];
}

export function addPassage(platform: Platform, feed: string, passage: Passage): void {
  if (!platform.feeds.includes(feed)) platform.feeds.push(feed);
  const place = platform.passages.findLastIndex(({ time }) => time <= passage.time) + 1;
  platform.passages.splice(place, 0, passage);
}

/** Keeps what a call at `time` or later could follow. Returns whether anything is left. */
export function trimPassages(platform: Platform, time: Seconds): boolean {
  const isSameLine = (a: Passage, b: Passage): boolean =>
    a.track === b.track &&
    a.direction === b.direction &&
    a.routeId === b.routeId &&
    (a.kind === 'FIRST') === (b.kind === 'FIRST');
  const kept = platform.passages.filter(
    (passage, at, all) =>
      time - passage.time <= LONGEST_HEADWAY &&
      !all.some(
        (later, index) => index > at && time - later.time > RECENT && isSameLine(later, passage),
      ),
  );
  platform.passages = kept;
  const oldest = Math.min(kept[0]?.time ?? time, time - RECENT);
  platform.unseen &&= platform.unseen.filter(({ to }) => to >= oldest);
  return kept.length + (platform.unseen?.length ?? 0) > 0;
}

export interface Headways {
  onTrack: Seconds | null;
  atStop: Seconds | null;
  ofRoute: Seconds | null;
}

export function headwaysOf(own: Passage, platform: Platform, runs: RunsState): Headways {
  // At a trip's first stop, headways are between departures.
  const timeOf = (passage: Passage): Seconds | null =>
    own.kind === 'FIRST' ? passage.departure : passage.isTimeKnown ? passage.time : null;
  const time = timeOf(own);
  if (time === null) return { onTrack: null, atStop: null, ofRoute: null };
  const earlier = vehiclesBefore(own, time, platform.passages);

  /** A vehicle for which `key` is unknown may have been the previous one. */
  function since(
    key: 'track' | 'direction',
    isCounted: (other: Pick<Passage, 'routeId'>) => boolean = () => true,
  ): Seconds | null {
    const previous = earlier.findLast(
      (other) => isCounted(other) && (other[key] === own[key] || other[key] === null),
    );
    const from = previous?.[key] === own[key] ? timeOf(previous) : null;
    if (from === null || time === null || time - from > LONGEST_HEADWAY) return null;
    // The further unit of a train has the row of a call, but follows nothing.
    if (own.isTrain && time - from < COUPLED_WITHIN) return null;
    const isHidden = ({ direction, ...other }: UnseenPassage): boolean =>
      other.from < time &&
      other.to > from &&
      isCounted(other) &&
      (direction === own.direction || direction === null);
    if (
      platform.unseen?.some(isHidden) ||
      platform.feeds.some((feed) => hasGap(runs, feed, from, time))
    )
      return null;
    return time - from;
  }

  const onTrack = own.track === null ? null : since('track');
  return {
    onTrack: onTrack !== null && onTrack >= SHORTEST_ON_TRACK ? onTrack : null,
    atStop: since('direction'),
    // A checkpoint of an earlier release did not keep routes, and such a passage hides those before it.
    ofRoute:
      own.routeId && earlier.every(({ routeId }) => routeId !== undefined)
        ? since('direction', ({ routeId }) => routeId === own.routeId)
        : null,
  };
}

/** In order. A vehicle that turns round is not the one ahead of itself, nor does it arrive twice. */
function vehiclesBefore(own: Passage, time: Seconds, passages: readonly Passage[]): Passage[] {
  const isItself = (other: Passage): boolean =>
    Boolean(own.vehicleId) &&
    other.vehicleId === own.vehicleId &&
    own.time - (other.departure ?? other.time) <= SAME_VISIT_WITHIN &&
    (other.kind === 'LAST' || own.time - other.time <= MINUTE);
  if (own.kind === 'FIRST') {
    return passages
      .filter(
        (other) =>
          other.id !== own.id &&
          other.kind !== 'LAST' &&
          (other.departure ?? Infinity) <= time &&
          !isItself(other),
      )
      .sort((a, b) => (a.departure ?? 0) - (b.departure ?? 0));
  }
  const place = passages.findIndex((other) => other.time === own.time && other.id === own.id);
  return passages
    .slice(0, Math.max(0, place))
    .filter((other) => !isItself(other) && !(own.kind === 'LAST' && other.kind === 'FIRST'));
}

function hasGap({ feeds }: RunsState, name: string, from: Seconds, to: Seconds): boolean {
  const feed = feeds.get(name);
  if (!feed) return false;
  return isGap(feed, to - feed.time) || feed.gaps.some((gap) => gap.from < to && gap.to > from);
}
