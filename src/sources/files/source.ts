import { setMaxListeners } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { isBucketUrl } from '../../clients/buckets/address.js';
import { SetupError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import type { Seconds } from '../../common/time.js';
import type { Source } from '../source.js';
import type { Retrier } from './buckets/connection.js';
import { openBucketInputs } from './buckets/inputs.js';
import { createBufferPool } from './buffer-pool.js';
import { buildCatalog } from './catalog.js';
import { createFeedNamer } from './feed-name.js';
import { listInputs } from './inputs.js';
import { createLateCount } from './late.js';
import { merge, type FoundSnapshot, type Part } from './merge.js';
import { parseOperands } from './operands.js';
import { createRepeatFinder } from './repeats.js';
import { createReadReport } from './report.js';
import { createSpanFilter } from './span.js';
import { createSpool } from './spool.js';

export interface FileSourceOptions {
  /** Files, folders, archives, pipes and buckets; `-` is standard input. `NAME=PATH` names the feed. */
  paths: string[];
  /** Only snapshots of these feed times are delivered, and input dated well outside them is not read. */
  span?: { from: Seconds; before: Seconds } | undefined;
  log: Log;
  /** Called for each snapshot, with the share done and the number delivered so far. */
  onProgress?: (fraction: number, snapshots: number) => void;
  /** Cuts `open` short, which can take minutes on a large archive. Nothing is then delivered. */
  signal?: AbortSignal;
  /** For the faults of a bucket. Its calls must end when the signal aborts. */
  createRetrier?: (signal: AbortSignal) => Retrier;
}

export interface FileSource extends Source {
  /** A sentence for each file, member or line that could not be read. */
  readonly readFailures: string[];
}

const TRY_ONCE: Retrier = { persist: (_service, attempt) => attempt() };

/** Delivers every snapshot under `paths` in feed-time order. */
export function createFileSource(options: FileSourceOptions): FileSource {
  const { paths, log, onProgress } = options;
  const temp = createSpool();
  const report = createReadReport(log);
  const pool = createBufferPool();
  const span = createSpanFilter(options.span);
  const context = { feedOf: createFeedNamer(), temp, pool, report, span };
  const ended = new AbortController();
  // Every download listens to it.
  setMaxListeners(Infinity, ended.signal);
  let parts: Part[] = [];

  function endWith(signal: AbortSignal | undefined): void {
    if (signal?.aborted) ended.abort();
    signal?.addEventListener('abort', () => ended.abort(), { signal: ended.signal });
  }

  function close(): void {
    ended.abort();
    temp.close();
  }

  async function findParts(signal: AbortSignal): Promise<Part[]> {
    const operands = parseOperands(paths);
    const local = operands.filter(({ path }) => !isBucketUrl(path));
    const remote = operands.filter(({ path }) => isBucketUrl(path));
    const files = await listInputs(local, context, signal);
    const retrier = options.createRetrier?.(signal) ?? TRY_ONCE;
    const buckets = await openBucketInputs(remote, context, retrier, signal);
    const catalog = await buildCatalog(files.concat(buckets.files), context, signal);
    return [...catalog, ...buckets.parts];
  }

  /** A signal makes the calls to a bucket fail, which is no failure of the replay. */
  async function* snapshots(): AsyncGenerator<FoundSnapshot, void> {
    try {
      yield* merge(parts, ended.signal);
    } catch (error) {
      if (!ended.signal.aborted) throw error;
    }
  }

  function logSkipped(): void {
    const skipped = report.describeSkipped();
    if (skipped) log.info({}, skipped);
  }

  function nothingFound(): SetupError {
    // The error carries the first failure, so the log does not.
    report.startLogging(1);
    const cause = report.failures[0] ?? report.describeSkipped() ?? 'There are no files to read.';
    return new SetupError(`Found no snapshots in ${paths.join(', ')}. ${cause}`);
  }

  return {
    ordered: true,
    isRereadable: true,
    readFailures: report.failures,

    async open() {
      endWith(options.signal);
      try {
        parts = await findParts(ended.signal);
        ended.signal.throwIfAborted();
        if (parts.length === 0 && !span.hasTurnedAway()) throw nothingFound();
      } catch (error) {
        const isInterrupted = ended.signal.aborted;
        close();
        if (!isInterrupted) throw error;
      } finally {
        report.startLogging(0);
      }
      logSkipped();
    },

    async *deliveries(signal) {
      const late = createLateCount();
      const markRepeat = createRepeatFinder(pool);
      let delivered = 0;
      let progress: number | undefined;
      endWith(signal);
      for await (const snapshot of snapshots()) {
        // Reads are synchronous, so timers and signals need a turn between them.
        await setImmediate();
        if (signal.aborted) break;
        const bytes = await snapshot.read();
        if (bytes) delivered += 1;
        progress = snapshot.progress;
        onProgress?.(progress, delivered);
        if (!bytes) continue;
        late.note(snapshot);
        const { feed, time, origin, metadata } = snapshot;
        yield { ...metadata, bytes, feed, origin, ...markRepeat(bytes, feed, time) };
      }
      if (!ended.signal.aborted) {
        // What is fetched late can only now prove to hold nothing.
        if (progress === undefined && !span.hasTurnedAway()) throw nothingFound();
        if (progress !== 1) onProgress?.(1, delivered);
        for (const sentence of span.describe(delivered)) log.info({}, sentence);
      }
      logSkipped();
      const warning = late.describe();
      if (warning) log.warn({}, warning);
    },

    close() {
      close();
      return Promise.resolve();
    },
  };
}
