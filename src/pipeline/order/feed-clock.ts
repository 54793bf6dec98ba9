import type { Seconds } from '../../common/time.js';

const WINDOW = 5;
const QUORUM = 3;

/** How far the feeds have surely come, for decisions that cannot be taken back. */
export interface FeedClock {
  add(time: Seconds): void;
  /**
   * The latest time that three of the last five distinct header times have reached, and never later
   * than the machine's own. Undefined until there are three.
   */
  now(): Seconds | undefined;
}

export function createFeedClock(): FeedClock {
  const times: Seconds[] = [];
  return {
    add(time) {
      if (!times.includes(time) && times.push(time) > WINDOW) times.shift();
    },
    now() {
      const reached = times.toSorted((a, b) => b - a)[QUORUM - 1];
      return reached && Math.min(reached, Date.now() / 1000);
    },
  };
}
