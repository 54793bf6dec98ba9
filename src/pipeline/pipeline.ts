import { setImmediate as nextTurn } from 'node:timers/promises';
import { createNotifier } from '../common/async.js';
import type { Seconds } from '../common/time.js';
import { DecodeError } from '../feed/decode-error.js';
import { decode } from '../feed/decode.js';
import type { DetailedSnapshot, Snapshot } from '../feed/snapshot.js';
import type { Delivery, Source } from '../sources/source.js';
import type { Observer } from '../telemetry/events.js';
import { createAcknowledger, type AcknowledgerOptions } from './acknowledge.js';
import { createCommitter, type RowFilter } from './commit.js';
import { IN_FLIGHT } from './limits.js';
import { toMessage, type Batch, type Stage } from './stage.js';

/** Decoding gives way this often, so that replies, leases and probes are served. */
const TURN_MS = 10;

/** Gives a snapshot the tracks that its own bytes do not hold. */
export type AddTracks = (snapshot: DetailedSnapshot) => DetailedSnapshot;

export interface PipelineOptions extends AcknowledgerOptions {
  source: Source;
  stages: readonly Stage[];
  /** Asked for each snapshot, because the schedule can change. */
  trackAdder?: () => AddTracks | undefined;
  keepsRow?: RowFilter | undefined;
  /** Sees each snapshot before the stages do. */
  onSnapshot?: ((feed: string, snapshot: Snapshot) => void) | undefined;
  /** Sees each delivery that holds a snapshot, with its feed time. It must not throw. */
  onDecoded?: ((delivery: Delivery, time: Seconds) => void) | undefined;
  observe: Observer;
  /** Stops the intake. What is in hand is finished, but for messages that still wait for others. */
  signal: AbortSignal;
}

/**
 * Runs until the source ends or the signal aborts. Reading, processing and writing overlap, so that
 * a sink's outage does not keep this worker's listings from the others, nor one stage another's rows.
 */
export async function runPipeline(options: PipelineOptions): Promise<void> {
  const { source, stages, signal } = options;
  const acknowledger = createAcknowledger(options);
  const committer = createCommitter({ ...options, acknowledger, stageCount: stages.length });
  const details = stages.some((stage) => stage.needsDetails);
  const changed = createNotifier(options.clock);
  signal.addEventListener('abort', () => changed.notify());
  const unwritten = { messages: 0, bytes: 0 };
  let isInputOver = false;

  /** A source with a quota bounds what is in hand by itself. */
  const mustWait = ({ quota }: Delivery): boolean =>
    stages.some((stage) => stage.isFull()) ||
    (!quota && (unwritten.messages >= IN_FLIGHT.messages || unwritten.bytes >= IN_FLIGHT.bytes));

  function count({ outputs }: Batch, change: 1 | -1): void {
    for (const { message } of outputs) {
      unwritten.messages += change;
      unwritten.bytes += change * (message?.delivery.bytes.length ?? 0);
    }
    changed.notify();
  }

  async function accept(delivery: Delivery): Promise<void> {
    try {
      const { bytes, receivedAt } = delivery;
      const addTracks = options.trackAdder?.();
      const snapshot = addTracks
        ? addTracks(decode(bytes, { receivedAt, details: true }))
        : decode(bytes, { receivedAt, details });
      options.onDecoded?.(delivery, snapshot.time);
      options.onSnapshot?.(delivery.feed, snapshot);
      const message = toMessage(delivery, snapshot);
      for (const stage of stages) stage.add(message, snapshot);
    } catch (error) {
      if (!(error instanceof DecodeError)) throw error;
      await committer.reject(delivery, `not a snapshot: ${error.message}`);
    }
  }

  async function read(): Promise<void> {
    let turnEnd = 0;
    for await (const delivery of source.deliveries(signal)) {
      if (delivery.isRepeat) committer.skipRepeat(delivery);
      else if (delivery.failure) await committer.reject(delivery, delivery.failure);
      else await accept(delivery);
      changed.notify();
      while (mustWait(delivery) && !signal.aborted) await changed.next();
      if (performance.now() > turnEnd) {
        await nextTurn();
        turnEnd = performance.now() + TURN_MS;
      }
    }
    isInputOver = true;
    changed.notify();
  }

  async function run(stage: Stage, index: number): Promise<void> {
    const batches: Batch[] = [];
    let isProcessing = true;

    async function process(): Promise<void> {
      for (let waitMs; (waitMs = stage.dueInMs(isInputOver)) < Infinity || !isInputOver;) {
        if (waitMs > 0) {
          await changed.next(waitMs === Infinity ? undefined : waitMs);
          continue;
        }
        const taking = stage.take(isInputOver);
        changed.notify();
        const batch = await taking;
        if (batch.outputs.length > 0 || isInputOver) batches.push(batch);
        count(batch, 1);
      }
      isProcessing = false;
      changed.notify();
    }

    async function write(): Promise<void> {
      while (isProcessing || batches.length > 0) {
        const taken = batches.splice(0);
        if (taken.length > 0) await committer.commit(index, taken);
        else await changed.next();
        for (const batch of taken) count(batch, -1);
      }
    }

    await Promise.all([process(), write()]);
  }

  for (const stage of stages) await stage.open();
  await acknowledger.runDuring(Promise.all([read(), ...stages.map(run)]));
}
