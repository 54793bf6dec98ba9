import type { Bucket } from '../../clients/buckets/bucket.js';
import { tablePath } from '../../store/parquet/layout.js';
import { withRetries } from '../../store/bucket/objects.js';
import { replaceFiles } from '../../store/compact/rewrite.js';
import { sum } from '../../common/collections.js';
import { TracksideError } from '../../common/errors.js';
import { ok } from '../../common/finding.js';
import type { Log } from '../../common/log.js';
import { counted } from '../../common/printable.js';
import type { Table } from '../../tables/table.js';
import type { Sink } from '../sink.js';
import { createTurns } from '../../common/turns.js';
import { lastKeyIn, markFinished, requireWritable } from './objects.js';
import { openStaging, type Part, type Staging } from './staging.js';

/**
 * Parquet files in a bucket, by table and day. Each flush adds a file to every day that has rows
 * waiting. Writers know nothing of each other, so a `row_id` can stand in several files.
 */
export function createBucketSink({ bucket, log }: { bucket: Bucket; log: Log }): Sink {
  const { name } = bucket;
  const inTurn = createTurns(name);
  const unsent: Part[] = [];
  let staging: Staging | undefined;

  function withStaging<T>(work: (opened: Staging) => Promise<T>): Promise<T> {
    return inTurn(() => {
      if (!staging) throw new TracksideError(`${name} is not open.`);
      return work(staging);
    });
  }

  async function checkFormats(tables: readonly Table[]): Promise<void> {
    await inTurn(async () => (staging ??= await openStaging()));
    for (const table of tables) {
      const key = await lastKeyIn(bucket, `${tablePath(table.name)}/`);
      const content = key && (await bucket.get(key));
      if (content) await withStaging((each) => each.checkFormat(table, `${name}/${key}`, content));
    }
  }

  /** Takes no turn, so that a slow bucket holds up no write. */
  async function upload(): Promise<void> {
    for (let part; (part = unsent[0]); unsent.shift()) {
      await bucket.put(part.key, part.content);
    }
  }

  return {
    name,
    async open(tables) {
      await checkFormats(tables);
      await requireWritable(bucket);
    },
    async examine(tables) {
      await checkFormats(tables);
      return ok(`${name} can be read. The right to write is checked when a command starts.`);
    },
    write: (table, rows) => withStaging((each) => each.add(table, rows)),
    async flush() {
      // What an earlier attempt left goes first, or each retry in an outage would make more files.
      await upload();
      unsent.push(...(await withStaging((each) => each.takeParts())));
      await upload();
    },
    replaceDay: (...replacement) => replaceFiles(withRetries(bucket), ...replacement),
    finishDay: (table, day) => markFinished(bucket, table, day),
    async close() {
      bucket.close();
      await inTurn(() => {
        const left = sum(unsent.splice(0), ({ rows }) => rows) + (staging?.rowCount() ?? 0);
        if (left > 0) {
          log.warn(
            { service: name },
            `${counted(left, 'row')} did not reach ${name}. Pub/Sub delivers its messages again, and files can be replayed, but rows of a polled feed are lost.`,
          );
        }
        staging?.close();
        staging = undefined;
        return Promise.resolve();
      });
    },
  };
}
