/** How often each feed has come, and what its clocks and lists mean. That is told from what it does, not from its name. */
import { getOrCreate } from '../../common/collections.js';
import { MINUTE, type Seconds } from '../../common/time.js';
import type { Call, Feed, Question, RunsState } from './state.js';

/** A step between snapshots is a gap if it is this long, and this many times the feed's usual step. */
const SHORTEST_GAP: Seconds = 4 * MINUTE;
const GAP_IN_STEPS = 2.5;
/** A feed that has been silent for this long is not waited for. */
export const LONGEST_STEP: Seconds = 10 * MINUTE;
const REMEMBERED_GAPS = 16;
/** Old votes stop counting beyond this many, so that a feed can change its ways. */
const MAX_LEAD = 200;
/** A clock that has stood for less than this may only be waiting for the vehicle's next report. */
const STANDING_CLOCK: Seconds = 45;

export const newFeed = (time: Seconds): Feed => ({
  since: time,
  time,
  previousTime: null,
  usualStep: null,
  gaps: [],
  updatesFeed: null,
  votes: {
    arrivalClock: 0,
    departureClock: 0,
    partialLists: 0,
    arrivalInPrediction: 0,
    listsLastStop: 0,
  },
  yield: { tripSeconds: 0, calls: 0 },
  stopsBySequence: new Map(),
});

export function advanceFeed({ feeds }: RunsState, name: string, time: Seconds): Feed {
  const feed = getOrCreate(feeds, name, () => newFeed(time));
  if (time === feed.time) return feed;
  const step = time - feed.time;
  if (isGap(feed, step) && feed.gaps.push({ from: feed.time, to: time }) > REMEMBERED_GAPS) {
    feed.since = feed.gaps.shift()?.to ?? feed.since;
  }
  const usual = feed.usualStep ?? Math.min(step, LONGEST_STEP);
  feed.usualStep = Math.round(usual + (Math.min(step, 2 * usual) - usual) / 4);
  feed.previousTime = feed.time;
  feed.time = time;
  return feed;
}

export function isGap({ usualStep }: Feed, step: Seconds): boolean {
  return (
    step > LONGEST_STEP || (step > SHORTEST_GAP && step > GAP_IN_STEPS * (usualStep ?? Infinity))
  );
}

/** Whether the feed was read for the whole of a span, with no gap that could hide a vehicle. */
export function hasWorked({ since, time, gaps }: Feed, from: Seconds, to: Seconds): boolean {
  return since <= from && time >= to && !gaps.some((gap) => gap.from < to && gap.to > from);
}

/** @param weightAgainst How many votes for it one against cancels. */
export function vote(feed: Feed, question: Question, isFor: boolean, weightAgainst = 1): void {
  const lead = feed.votes[question] + (isFor ? 1 : -weightAgainst);
  feed.votes[question] = Math.max(-MAX_LEAD, Math.min(MAX_LEAD, lead));
}

/** Call once for each stop in mid-trip. At either end, a clock can stand still in any dialect. */
export function voteOnArrivalClock(feed: Feed, { stopped }: Call): void {
  if (!stopped || stopped.lastAt === stopped.firstAt) return;
  const hasStood = stopped.lastClock === stopped.firstClock;
  if (!hasStood || stopped.lastAt - stopped.lastClock >= STANDING_CLOCK)
    vote(feed, 'arrivalClock', hasStood);
}

const holds =
  (question: Question) =>
  (feed: Feed | undefined): boolean =>
    (feed?.votes[question] ?? 0) > 0;

/** At a platform the vehicle's clock stands still at its arrival, as on the numbered lines. */
export const hasArrivalClock = holds('arrivalClock');
/** A vehicle that has left is still `STOPPED_AT`, with the time it left, as on the lettered lines. */
export const hasDepartureClock = holds('departureClock');
/** The next stop is predicted from the time at which the train reached this one, as on the lettered lines. */
export const hasArrivalInPrediction = holds('arrivalInPrediction');
/** Trip updates list only the next stops, so the end of a list is not the end of the trip. */
export const hasPartialLists = holds('partialLists');
/** A trip update lists only the stop just reached or left, as in Auckland. */
export const listsLastStop = holds('listsLastStop');
