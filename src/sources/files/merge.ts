import type { MessageMetadata } from '../../clients/files/sidecar.js';
import { compareText } from '../../common/collections.js';
import type { Seconds } from '../../common/time.js';

export interface FoundSnapshot {
  time: Seconds;
  feed: string;
  origin: string;
  metadata?: MessageMetadata;
  /** Undefined when it cannot be read, which is then reported. Call it before asking for the next. */
  read(): Promise<Buffer | undefined> | Buffer | undefined;
  /** The share of its part that is done with it. */
  progress: number;
}

/** A part of the input that gives its own snapshots in feed-time order. */
export interface SortedPart {
  /** None of its snapshots is expected before this, so it stays closed until then. */
  from: Seconds;
  snapshots(signal: AbortSignal): AsyncGenerator<FoundSnapshot, void>;
}

/** Input that is not even looked at until the replay reaches `from`. */
export interface DeferredPart {
  from: Seconds;
  open(): Promise<Part[]>;
}

export type Part = SortedPart | DeferredPart;

interface Cursor {
  snapshots: AsyncGenerator<FoundSnapshot, void>;
  next: FoundSnapshot;
  /** Its share of the whole input, and how much of that is done. */
  share: number;
  done: number;
}

/** Puts all parts in one order. Each snapshot's `progress` becomes that of the whole. */
export async function* merge(
  parts: Part[],
  signal: AbortSignal,
): AsyncGenerator<FoundSnapshot, void> {
  /** The earliest is last. */
  const waiting: { part: Part; share: number }[] = [];
  const cursors: Cursor[] = [];
  let progress = 0;

  function add(some: Part[], share: number): void {
    if (some.length === 0) progress += share;
    for (const part of some.toReversed()) waiting.push({ part, share: share / some.length });
    waiting.sort((a, b) => b.part.from - a.part.from);
  }

  async function advance(cursor: Omit<Cursor, 'next'>): Promise<void> {
    const { done, value } = await cursor.snapshots.next();
    if (done) progress += cursor.share * (1 - cursor.done);
    else cursors.push({ ...cursor, next: value });
  }

  add(parts, 1);
  try {
    while (!signal.aborted) {
      const cursor = cursors.length > 0 ? cursors.reduce(earlier) : undefined;
      const due = waiting.at(-1);
      if (due && due.part.from <= (cursor?.next.time ?? Infinity)) {
        waiting.pop();
        const { part, share } = due;
        if ('open' in part) add(await part.open(), share);
        else await advance({ snapshots: part.snapshots(signal), share, done: 0 });
        continue;
      }
      if (!cursor) return;
      progress += cursor.share * (cursor.next.progress - cursor.done);
      cursor.done = cursor.next.progress;
      const isLast = cursors.length + waiting.length === 1 && cursor.done === 1;
      yield { ...cursor.next, progress: isLast ? 1 : Math.min(progress, 1) };
      cursors.splice(cursors.indexOf(cursor), 1);
      await advance(cursor);
    }
  } finally {
    for (const { snapshots } of cursors) await snapshots.return();
  }
}

/** Names settle a tie, so the order does not depend on how the input was split into parts. */
function earlier(a: Cursor, b: Cursor): Cursor {
  return (a.next.time - b.next.time || compareText(a.next.origin, b.next.origin)) <= 0 ? a : b;
}
