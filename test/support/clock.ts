import { setImmediate as nextTurn } from 'node:timers/promises';

/** A clock for the pipeline that stands still until `advance` moves it. */
export function manualClock() {
  let now = 0;
  const timers = new Set();
  const settle = async () => {
    for (let turns = 0; turns < 3; turns++) await nextTurn();
  };
  return {
    nowMs: () => now,
    after(ms, call) {
      const timer = { at: now + ms, call };
      timers.add(timer);
      return () => timers.delete(timer);
    },
    /** Fires the timers on the way in order, and lets what each one starts run on. */
    async advance(ms) {
      const end = now + ms;
      for (;;) {
        await settle();
        const [next] = [...timers].filter(({ at }) => at <= end).sort((a, b) => a.at - b.at);
        now = Math.max(now, next?.at ?? end);
        if (!next) return;
        timers.delete(next);
        next.call();
      }
    },
  };
}
