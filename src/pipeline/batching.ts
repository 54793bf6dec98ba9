import type { Clock } from '../common/clock.js';
import type { Message } from './stage.js';

/** Larger batches cost Redis and the sinks less for each snapshot. */
const BATCH_SNAPSHOTS = 64;
const BATCH_BYTES = 24 * 1024 * 1024;
/** A batch is due when nothing has joined it for a moment, or when its first has waited long enough. */
const QUIET_MS = 100;
const LINGER_MS = 500;

/** Says when the messages that a stage has gathered should go on as a batch. */
export interface BatchTimer {
  add(message: Message): void;
  isFull(): boolean;
  /** Infinity while the batch is empty. */
  dueInMs(isInputOver: boolean): number;
  reset(): void;
}

export function createBatchTimer(clock: Clock): BatchTimer {
  let [snapshots, bytes, startedAt, dueAt] = [0, 0, 0, 0];
  const isFull = (): boolean => snapshots >= BATCH_SNAPSHOTS || bytes >= BATCH_BYTES;
  return {
    add({ delivery }) {
      const now = clock.nowMs();
      if (snapshots++ === 0) startedAt = now;
      dueAt = Math.min(now + QUIET_MS, startedAt + LINGER_MS);
      bytes += delivery.bytes.length;
    },
    isFull,
    dueInMs(isInputOver) {
      if (snapshots === 0) return Infinity;
      return isInputOver || isFull() ? 0 : Math.max(0, dueAt - clock.nowMs());
    },
    reset: () => void (snapshots = bytes = 0),
  };
}
