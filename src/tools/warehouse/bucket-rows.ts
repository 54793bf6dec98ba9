import type { DuckDBConnection } from '@duckdb/node-api';
import { dayOfFile, isInRange, type DayRange } from '../../store/parquet/day-files.js';
import { requireKnownFormat } from '../../store/parquet/format.js';
import { readParquet } from '../../store/parquet/layout.js';
import type { Mirror } from '../../store/bucket/mirror.js';
import { listFiles } from '../../store/bucket/objects.js';
import { groupBy, sum } from '../../common/collections.js';
import type { Table } from '../../tables/table.js';
import { fingerprintOf } from './days.js';
import type { Rows } from './source.js';

/** A day's rows only size the spans and the progress bar, so a guess will do. */
const BYTES_A_ROW = 32;

/** Undefined if the bucket has no such table. */
export async function bucketRows(
  connection: DuckDBConnection,
  mirror: Mirror,
  table: Table,
): Promise<Rows | undefined> {
  let objects = await listFiles(mirror.bucket, table.name);
  if (objects.length === 0) return undefined;
  const days = groupBy(objects, ({ key }) => dayOfFile(key));
  return {
    listedDays: days.has(undefined)
      ? undefined
      : [...days].map(([day = '', files]) => ({
          day,
          rows: Math.ceil(sum(files, ({ size }) => size) / BYTES_A_ROW),
          fingerprint: fingerprintOf(files.map(({ key, version }) => [key, version])),
        })),
    of: (range: DayRange = {}) =>
      mirror.untilCurrent(async (isStale) => {
        if (isStale) objects = await listFiles(mirror.bucket, table.name);
        const wanted = objects.filter(({ key }) => isInRange(key, range));
        // With no file of those days, the next one gives the columns.
        const next = objects.find(({ key }) => isInRange(key, { from: range.from }));
        const read = wanted.length > 0 ? wanted : next ? [next] : objects.slice(-1);
        if (!(await mirror.hold(read))) return undefined;
        const files = read.map(mirror.pathOf);
        await requireKnownFormat(connection, table, files).catch((error: unknown) => {
          throw mirror.explain(error);
        });
        return readParquet(files);
      }),
  };
}
