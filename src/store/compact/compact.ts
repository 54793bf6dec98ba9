import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Bucket, StoredObject } from '../../clients/buckets/bucket.js';
import { openDuckDb, type DuckDb } from '../../clients/duckdb/database.js';
import { renamedTableIn, tableNamed } from '../parquet/copies.js';
import { dayOfFile, isCompact, type DayRange } from '../parquet/day-files.js';
import { dayPath, isParquetFile, SUCCESS_FILE } from '../parquet/layout.js';
import { listDays, listTables, MOST_LISTINGS, withRetries } from '../bucket/objects.js';
import { groupBy } from '../../common/collections.js';
import { SetupError, TracksideError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import { counted } from '../../common/printable.js';
import type { IsoDate } from '../../common/time-zone.js';
import type { Seconds } from '../../common/time.js';
import { ARRIVALS } from '../../tables/arrivals.js';
import { finishedAt } from '../../tables/days.js';
import { rewriteDay, withDownloads, type Rewritten, type Workplace } from './rewrite.js';

/** Beyond this DuckDB spills to the scratch folder. */
const MEMORY_LIMIT = '1GB';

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
  const scratch = mkdtempSync(join(tmpdir(), 'trackside-compact-'));
  const summary: Compacted = { rewritten: [], compactAlready: 0, unfinished: 0 };
  let database: DuckDb | undefined;
  const stop = (): void => {
    database?.connection.interrupt();
    client.close();
  };
  signal?.addEventListener('abort', stop);
  try {
    const settings = { memory_limit: MEMORY_LIMIT, temp_directory: join(scratch, 'spill') };
    database = await openDuckDb(':memory:', { settings });
    const place = { bucket, connection: database.connection, scratch, rowsAFile };
    for (const name of names) {
      const days = groupBy(await listDays(bucket, name, request), ({ key }) => dayOfFile(key));
      for (const [day, objects] of days) {
        if (day === undefined) continue;
        const outcome = await compactDay(place, { name, day, now: request.now }, objects);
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
    database?.close();
    rmSync(scratch, { recursive: true, force: true });
  }
}

async function compactDay(
  place: Workplace,
  { name, day, now }: { name: string; day: IsoDate; now: Seconds },
  objects: StoredObject[],
): Promise<Outcome> {
  const { bucket, connection } = place;
  const folder = `${dayPath(name, day)}/`;
  for (let listings = 0; listings < MOST_LISTINGS; listings++) {
    if (listings > 0) ({ objects } = await bucket.list(folder));
    const isMarked = objects.some(({ key }) => key === folder + SUCCESS_FILE);
    const inputs = objects.filter(
      ({ key }) => isParquetFile(key) && key.replace(/[^/]*$/, '') === folder,
    );
    const isDone = isCompact(inputs.map(({ key }) => key));
    if (isDone && (isMarked || inputs.length === 0)) return 'compactAlready';
    // The tables that can be renamed all end their days as arrivals do.
    if (!isMarked && now < finishedAt(tableNamed(name) ?? ARRIVALS, day)) return 'unfinished';

    const table =
      tableNamed(name) ??
      (await withDownloads(
        place,
        inputs.slice(-1),
        async (files) => (await renamedTableIn(connection, files)) ?? ('foreign' as const),
      ));
    if (table === 'foreign') return table;
    const outcome = table && (isDone ? 'compactAlready' : await rewriteDay(place, table, inputs));
    if (!outcome) continue;
    if (!isMarked) await bucket.put(folder + SUCCESS_FILE, Buffer.alloc(0));
    return outcome;
  }
  throw new TracksideError(`The files of ${bucket.name}/${folder} keep being replaced. Try again.`);
}
