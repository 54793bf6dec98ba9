import { setImmediate } from 'node:timers/promises';
import { SetupError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import type { Seconds } from '../../common/time.js';
import type { Source } from '../source.js';
import { createBufferPool } from './buffer-pool.js';
import { buildCatalog } from './catalog.js';
import { createFeedNamer } from './feed-name.js';
import { listInputs } from './inputs.js';
import { createLateCount } from './late.js';
import { merge, type SortedPart } from './merge.js';
import { createCatalogPart } from './reader.js';
import { createRepeatFinder } from './repeats.js';
import { createReadReport } from './report.js';
import { createTempFolder } from './temp-folder.js';

export interface FileSourceOptions {
  /** Files, folders, archives and pipes; `-` is standard input. `NAME=PATH` names the feed. */
  paths: string[];
  /** Only snapshots of these feed times are delivered. */
  span?: { from: Seconds; before: Seconds } | undefined;
  log: Log;
  /** Called for each snapshot, with the share done and the number delivered so far. */
  onProgress?: (fraction: number, snapshots: number) => void;
  /** Cuts `open` short, which can take minutes on a large archive. Nothing is then delivered. */
  signal?: AbortSignal;
}

export interface FileSource extends Source {
  /** A sentence for each file, member or line that could not be read. */
  readonly readFailures: string[];
}

/** Delivers every snapshot under `paths` in feed-time order. */
export function createFileSource(options: FileSourceOptions): FileSource {
  const { paths, log, onProgress } = options;
  const temp = createTempFolder();
  const report = createReadReport(log);
  const pool = createBufferPool();
  const context = { feedOf: createFeedNamer(), temp, pool, report };
  let parts: SortedPart[] = [];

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
    readFailures: report.failures,

    async open() {
      try {
        const files = await listInputs(paths, temp, report, options.signal);
        const { entries, days } = await buildCatalog(files, context, options.signal);
        parts = entries.length > 0 ? [createCatalogPart(entries, context), ...days] : days;
        if (options.signal?.aborted) parts = [];
        else if (parts.length === 0) throw nothingFound();
      } catch (error) {
        temp.close();
        throw error;
      } finally {
        report.startLogging(0);
      }
      logSkipped();
    },

    async *deliveries(signal) {
      const late = createLateCount();
      const markRepeat = createRepeatFinder(pool);
      let delivered = 0;
      for await (const snapshot of merge(parts, signal)) {
        // Reads are synchronous, so timers and signals need a turn between them.
        await setImmediate();
        if (signal.aborted) break;
        const { from = -Infinity, before = Infinity } = options.span ?? {};
        if (snapshot.time < from || snapshot.time >= before) continue;
        const bytes = await snapshot.read();
        if (bytes) delivered += 1;
        onProgress?.(snapshot.progress, delivered);
        if (!bytes) continue;
        late.note(snapshot);
        const { feed, time, origin, metadata } = snapshot;
        yield { ...metadata, bytes, feed, origin, ...markRepeat(bytes, feed, time) };
      }
      logSkipped();
      const warning = late.describe();
      if (warning) log.warn({}, warning);
    },

    close() {
      temp.close();
      return Promise.resolve();
    },
  };
}
