import { setImmediate as nextTurn } from 'node:timers/promises';
import { createNotifier } from '../common/async.js';
import { DecodeError } from '../feed/decode-error.js';
import type { Delivery, Source } from '../sources/source.js';
import type { Observer } from '../telemetry/events.js';
import { createCommitter } from './commit.js';
import { decodeDelivery, type AddTracks } from './decode-delivery.js';
import type { Flusher } from './flush.js';
import { IN_FLIGHT } from './limits.js';
import type { SinkWriter } from './sink-writer.js';
import { toMessage, type Batch, type Stage } from './stage.js';

/** Decoding gives way this often, so that replies, leases and probes are served. */
const TURN_MS = 10;

export interface PipelineOptions {
  source: Source;
  stages: readonly Stage[];
  addTracks?: AddTracks | undefined;
  writer: SinkWriter;
  /** Needed if a sink has `flush` or `finishDay`. */
  flusher?: Flusher | undefined;
  observe: Observer;
  /** Stops the intake. What is in hand is finished, but for messages that still wait for others. */
  signal: AbortSignal;
}

/**
 * Runs until the source ends or the signal aborts. Reading, processing and writing overlap, so that
 * a sink's outage does not keep this worker's listings from the others, nor one stage another's rows.
 */
export async function runPipeline(options: PipelineOptions): Promise<void> {
  const { source, stages, flusher, signal } = options;
  const committer = createCommitter({ ...options, stageCount: stages.length });
  const details = stages.some((stage) => stage.needsDetails);
  const changed = createNotifier();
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
      const snapshot = decodeDelivery(delivery, details, options.addTracks);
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

  async function run(stage: Stage): Promise<void> {
    const batches: Batch[] = [];
    const settler = flusher?.createSettler();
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
        if (taken.length > 0) await committer.commit(taken, stage === stages[0], settler);
        else await changed.next();
        for (const batch of taken) count(batch, -1);
      }
    }

    await Promise.all([process(), write()]);
  }

  for (const stage of stages) await stage.open();
  const work = Promise.all([read(), ...stages.map(run)]);
  await (flusher?.runDuring(work) ?? work);
}
