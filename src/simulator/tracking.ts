import type { Seconds } from '../common/time.js';
import { foreseen } from './holds.js';
import { createRandom, type Random } from './random.js';
import { callAt, type Call, type Trip } from './trip.js';

/** Where a feed believes a train to be, which is a little behind the truth. */
export interface Position {
  time: Seconds;
  /** The call that the train stands at or is bound for. A train never leaves its last. */
  call: Call;
  index: number;
  /** When the train is expected there. */
  dueAt: Seconds;
  previous: Call | undefined;
  isStanding: boolean;
  /** It has ended its run, and the feed has forgotten to remove it. */
  isGhost: boolean;
  /** When the feed last heard from the train. */
  heardAt: Seconds;
  /** Whether the stop that it has left is in the trip update again. */
  isPreviousBack: boolean;
}

export interface TrackingFaults {
  /** The feed learns of a departure up to this late. */
  longestLag: Seconds;
  shareOfStopsThatComeBack: number;
  /** When the feed places a train at a stop. */
  enteredAt: (call: Call) => Seconds;
  /** When it has the train leave. Null if it learns of that only as the train enters the next stop. */
  leftAt: (call: Call) => Seconds | null;
}

const SHARE_LOST_BEFORE_LAST_STOP = 0.1;
const LOST_AHEAD_BY: [Seconds, Seconds] = [1, 30];
const LONGEST_SILENCE: Seconds = 8;

/** A stop that comes back does so as the train reaches the next one, for this long. */
const BACK_FOR: Seconds = 30;

/** The draws for one train's reports, apart from those that decide how it moves. */
export function randomFor({ trainId, departure }: Trip, seed: number): Random {
  return createRandom(seed, trainId, departure.day.date);
}

/** Follows a train through times that do not go backwards. Null means that the feed has lost it. */
export function createTracker(
  trip: Trip,
  faults: TrackingFaults,
  random: Random,
): (time: Seconds) => Position | null {
  const last = callAt(trip, -1);
  const isLost = trip.parkedFor === undefined && random.chance(SHARE_LOST_BEFORE_LAST_STOP);
  const lostAt = isLost ? faults.enteredAt(last) - random.between(...LOST_AHEAD_BY) : Infinity;
  const knownGoneAt = trip.calls.map((call, index) => {
    const next = trip.calls[index + 1];
    const lag = random.between(0, faults.longestLag);
    if (!next) return Infinity;
    return Math.min((faults.leftAt(call) ?? Infinity) + lag, faults.enteredAt(next));
  });
  const comesBack = trip.calls.map(() => random.chance(faults.shareOfStopsThatComeBack));
  let index = 0;

  return (time) => {
    if (time >= lostAt) return null;
    while (time >= (knownGoneAt[index] ?? Infinity)) index += 1;
    const call = callAt(trip, index);
    const previous = trip.calls[index - 1];
    const enteredAt = faults.enteredAt(call);
    const isStanding = time >= enteredAt;
    const movedAt = isStanding ? enteredAt : (previous?.departure ?? -Infinity);
    return {
      time,
      call,
      index,
      dueAt: foreseen(trip, call.arrival, time),
      previous,
      isStanding,
      isGhost: time >= last.departure,
      heardAt: Math.max(movedAt, time - ((time + call.arrival) % (LONGEST_SILENCE + 1))),
      isPreviousBack: isStanding && time < enteredAt + BACK_FOR && comesBack[index - 1] === true,
    };
  };
}
