import type { Bucket, StoredObject } from '../../clients/buckets/bucket.js';
import { groupBy } from '../../common/collections.js';
import { SetupError, TracksideError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import { counted } from '../../common/printable.js';
import type { IsoDate } from '../../common/time-zone.js';
import type { Seconds } from '../../common/time.js';
import { ARRIVALS } from '../../tables/arrivals.js';
import { finishedAt, type DayRange } from '../../tables/days.js';
import { tableNamed } from '../../tables/index.js';
import { listDays, listTables, MOST_LISTINGS, withRetries } from '../bucket/objects.js';
import { dayOfFile, isCompact } from '../parquet/day-files.js';
import { dayPath, SUCCESS_FILE } from '../parquet/layout.js';
import { tableIn } from '../parquet/rows.js';
import {
  compactFiles,
  filesIn,
  withDownloads,
  withRewriter,
  type Rewriter,
  type Rewritten,
} from './rewrite.js';

export interface CompactRequest extends DayRange {
  now: Seconds;
  log: Log;
  signal?: AbortSignal;
  rowsAFile?: number;
}

/** A day counts once for each table that has it. */
export interface Compacted {
  rewritten: Rewritten[];
  compactAlready: number;
  unfinished: number;
}

type Outcome = Rewritten | 'compactAlready' | 'unfinished' | 'foreign';

/** Rewrites the finished days of every table, one at a time. */
export async function compactBucket(client: Bucket, request: CompactRequest): Promise<Compacted> {
  const { log, signal, rowsAFile } = request;
  const bucket = withRetries(client, signal);
  const names = await listTables(bucket);
  if (names.length === 0) throw new SetupError(`${bucket.name} holds no tables.`);
  const summary: Compacted = { rewritten: [], compactAlready: 0, unfinished: 0 };
  return withRewriter(bucket, async (rewriter) => {
    const stop = (): void => {
      rewriter.connection.interrupt();
      client.close();
    };
    signal?.addEventListener('abort', stop);
    try {
      for (const name of names) {
        const days = groupBy(await listDays(bucket, name, request), ({ key }) => dayOfFile(key));
        for (const [day, objects] of days) {
          if (day === undefined) continue;
          const outcome = await compactDay(
            { ...rewriter, rowsAFile },
            { name, day, now: request.now },
            objects,
          );
          if (outcome === 'foreign') {
            log.warn({}, `Left ${name} as it is, because Trackside does not know its columns.`);
            break;
          }
          if (typeof outcome === 'string') summary[outcome]++;
          else {
            summary.rewritten.push(outcome);
            const files = `${counted(outcome.filesBefore, 'file')} into ${outcome.filesAfter}`;
            log.info({}, `${name}, ${day}: ${files}, with ${counted(outcome.rows, 'row')}.`);
          }
        }
      }
      return summary;
    } catch (error) {
      signal?.throwIfAborted();
      throw error;
    } finally {
      signal?.removeEventListener('abort', stop);
    }
  });
}

async function compactDay(
  rewriter: Rewriter,
  { name, day, now }: { name: string; day: IsoDate; now: Seconds },
  objects: StoredObject[],
): Promise<Outcome> {
  const { bucket, connection } = rewriter;
  const folder = `${dayPath(name, day)}/`;
  for (let listings = 0; listings < MOST_LISTINGS; listings++) {
    if (listings > 0) ({ objects } = await bucket.list(folder));
    const isMarked = objects.some(({ key }) => key === folder + SUCCESS_FILE);
    const inputs = filesIn(dayPath(name, day), objects);
    // The tables that can be renamed all end their days, and repeat their rows, as arrivals do.
    const likely = tableNamed(name) ?? ARRIVALS;
    const isDone = isCompact(
      likely,
      inputs.map(({ key }) => key),
    );
    if (isDone && (isMarked || inputs.length === 0)) return 'compactAlready';
    if (!isMarked && now < finishedAt(likely, day)) return 'unfinished';

    const table =
      tableNamed(name) ??
      (await withDownloads(
        rewriter,
        inputs.slice(-1),
        async (files) => (await tableIn(connection, files)) ?? ('foreign' as const),
      ));
    if (table === 'foreign') return table;
    const outcome =
      table && (isDone ? 'compactAlready' : await compactFiles(rewriter, table, inputs));
    if (!outcome) continue;
    if (!isMarked) await bucket.put(folder + SUCCESS_FILE, Buffer.alloc(0));
    return outcome;
  }
  throw new TracksideError(`The files of ${bucket.name}/${folder} keep being replaced. Try again.`);
}
