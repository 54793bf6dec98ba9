import { setTimeout as delay } from 'node:timers/promises';
import { SYSTEM_CLOCK } from './clock.js';
import { TracksideError } from './errors.js';

/** Waits `ms`, or until `signal` aborts. Never rejects. */
export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  await delay(ms, undefined, { signal }).catch(() => undefined);
}

/** Rejects when `work` has not settled in `ms`. The work itself is not cancelled. */
export async function withDeadline<T>(work: Promise<T>, ms: number, what: string): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      reject(new TracksideError(`${what} gave no answer in ${ms / 1000} s`));
    }, ms);
  });
  try {
    return await Promise.race([work, deadline]);
  } finally {
    clearTimeout(timer);
  }
}

/** Makes a few calls at a time. After a failure it starts no more, and waits for those under way. */
export async function forEachConcurrently<Item>(
  items: readonly Item[],
  call: (item: Item) => Promise<unknown>,
  atOnce = 8,
): Promise<void> {
  const waiting = items.values();
  const failures: unknown[] = [];
  async function work(): Promise<void> {
    for (const item of waiting) {
      if (failures.length > 0) return;
      await call(item).catch((error: unknown) => failures.push(error));
    }
  }
  await Promise.all(Array.from({ length: atOnce }, work));
  if (failures.length > 0) throw failures[0];
}

/** Lets loops sleep until something that they depend on has changed. */
export interface Notifier {
  notify(): void;
  /** Resolves at the next notification, or after `ms`. Check the condition again afterwards. */
  next(ms?: number): Promise<void>;
}

export function createNotifier(clock = SYSTEM_CLOCK): Notifier {
  const sleepers = new Set<() => void>();
  return {
    notify() {
      for (const wake of sleepers) wake();
    },
    next: (ms) =>
      new Promise((resolve) => {
        const cancel = ms === undefined ? undefined : clock.after(ms, wake);
        function wake(): void {
          cancel?.();
          sleepers.delete(wake);
          resolve();
        }
        sleepers.add(wake);
      }),
  };
}

export type InOrder = <T>(work: () => Promise<T>) => Promise<T>;

/** Starts each piece of work when the one before it has ended, whether or not that one failed. */
export function createInOrder(): InOrder {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const done = last.then(work);
    last = done.catch(() => undefined);
    return done;
  };
}
