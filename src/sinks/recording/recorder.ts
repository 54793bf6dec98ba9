/** `--record`: keeps each distinct snapshot. Nothing here makes its caller wait, or fails it. */
import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { tarEntry } from '../../archive/tar.js';
import { memberNameOf, type RecordedLabel } from '../../clients/files/recording.js';
import { pause, withDeadline } from '../../common/async.js';
import { groupBy, setAsNewest, sum } from '../../common/collections.js';
import { causeOf } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import { counted } from '../../common/printable.js';
import { throttled } from '../../common/throttle.js';
import { HOUR } from '../../common/time.js';
import type { RecordingPlace } from './places.js';

const LIMITS = { waitingBytes: 64 * 2 ** 20, retryMs: 1000, closingMs: 3000 };
const ATTEMPTS = 3;
/** How many snapshots a repeat is known among. */
const REMEMBERED_SNAPSHOTS = 4096;

export interface RecorderOptions {
  place: RecordingPlace;
  log: Log;
  /** Each distinct snapshot ends in one call. */
  onOutcome: (feed: string, outcome: 'recorded' | 'lost') => void;
  limits?: typeof LIMITS;
}

export interface Recorder {
  /** It copies the bytes. */
  add(label: RecordedLabel, bytes: Uint8Array): void;
  /** Gives the waiting snapshots a few seconds to be written. Never rejects. */
  close(): Promise<void>;
}

interface Waiting extends RecordedLabel {
  id: string;
  bytes: Buffer;
}

export function createRecorder(options: RecorderOptions): Recorder {
  const { place, log, onOutcome, limits = LIMITS } = options;
  const warn = throttled((fields, message) => log.warn(fields, message));
  const known = new Map<string, true>();
  /** Those that are being written among them. */
  const waiting = new Set<Waiting>();
  const closed = new AbortController();
  let writing: Promise<void> | undefined;
  let lostCount = 0;

  function lose(snapshots: Omit<Waiting, 'bytes'>[], cause: string): void {
    for (const { id, feed } of snapshots) {
      // It gets another chance if it comes again.
      known.delete(id);
      onOutcome(feed, 'lost');
    }
    lostCount += snapshots.length;
    warn(
      { service: place.name },
      `Cannot record ${counted(snapshots.length, 'snapshot')} in ${place.name}: ${cause}`,
    );
  }

  /** Resolves to the cause of the last failure, if no attempt succeeds. */
  async function write(snapshots: Waiting[]): Promise<string | undefined> {
    snapshots.sort((a, b) => a.time - b.time);
    for (let attempt = 1; ; attempt++) {
      try {
        const packed: Buffer[] = [];
        for (const snapshot of snapshots) packed.push(await pack(snapshot));
        await place.add(
          snapshots[0] as Waiting,
          snapshots.at(-1) as Waiting,
          Buffer.concat(packed),
        );
        return undefined;
      } catch (error) {
        if (attempt === ATTEMPTS || closed.signal.aborted) return causeOf(error);
        await pause(limits.retryMs, closed.signal);
      }
    }
  }

  async function writeAll(): Promise<void> {
    while (waiting.size > 0) {
      const hours = groupBy([...waiting], ({ feed, time }) => `${Math.floor(time / HOUR)} ${feed}`);
      for (const snapshots of hours.values()) {
        const failure = await write(snapshots);
        if (closed.signal.aborted) return;
        for (const snapshot of snapshots) waiting.delete(snapshot);
        if (failure !== undefined) lose(snapshots, failure);
        else for (const { feed } of snapshots) onOutcome(feed, 'recorded');
      }
    }
    writing = undefined;
  }

  return {
    add(label, bytes) {
      const id = `${label.time} ${createHash('sha256').update(bytes).digest('base64')} ${label.feed}`;
      const isRepeat = known.has(id);
      setAsNewest(known, id, true, REMEMBERED_SNAPSHOTS);
      if (isRepeat) return;
      if (sum(waiting, (each) => each.bytes.length) + bytes.length > limits.waitingBytes) {
        lose([{ ...label, id }], 'too many are waiting to be written');
        return;
      }
      waiting.add({ ...label, id, bytes: Buffer.from(bytes) });
      writing ??= writeAll();
    },

    async close() {
      if (writing) await withDeadline(writing, limits.closingMs, place.name).catch(() => undefined);
      closed.abort();
      place.close();
      if (waiting.size > 0) lose([...waiting], 'it took too long, and Trackside is stopping');
      if (lostCount === 0) return;
      log.warn(
        {},
        `The recording in ${place.name} lacks ${counted(lostCount, 'snapshot')} of this run.`,
      );
    },
  };
}

/** Each is a gzip member of its own, so a write that is cut short spoils none before it. */
async function pack(snapshot: Waiting): Promise<Buffer> {
  return promisify(gzip)(await tarEntry(memberNameOf(snapshot), snapshot.bytes));
}
