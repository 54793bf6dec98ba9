import { parseBucketUrl } from '../../clients/buckets/address.js';
import { messageOf } from '../../common/errors.js';
import type { Shard } from '../../pipeline/shards.js';
import { dayOptions } from './days.js';
import { optional, under, UsageError } from './option.js';

export const TASK_VARIABLES = 'CLOUD_RUN_TASK_INDEX/CLOUD_RUN_TASK_COUNT';

export const BACKFILL = under('Days', {
  ...dayOptions(
    'write only the rows of this day and later: a service date for stop events, else a UTC day',
    'write only the rows of this day and earlier',
  ),
  shard: optional(
    '--shard <i/n>',
    `do one of N blocks of the days from --from to --to, with I from 0 to N-1; in a Cloud Run job, ${TASK_VARIABLES}`,
    shard,
  ),
  catchUp: optional(
    '--catch-up <bucket>',
    'for a job on a timer: do each finished day once, and note how far it has come under this s3:// or gs:// URL',
    parseBucketUrl,
  ),
});

function shard(given: string): Shard {
  const [, index = NaN, count = NaN] = /^(\d{1,6})\/(\d{1,6})$/.exec(given)?.map(Number) ?? [];
  if (index < count) return { index, count };
  throw new Error(
    count > 0
      ? `shards count from 0, so expected 0/${count} to ${count - 1}/${count}, not "${given}"`
      : `expected I/N with I from 0 to N-1, such as 0/4 for the first of four, not "${given}"`,
  );
}

/** The shard of a task in a Cloud Run job that has several. */
export function shardOfTask(env: NodeJS.ProcessEnv): Shard | undefined {
  if (!isOneOfSeveralTasks(env)) return undefined;
  try {
    return shard(`${env.CLOUD_RUN_TASK_INDEX ?? ''}/${env.CLOUD_RUN_TASK_COUNT ?? ''}`);
  } catch (error) {
    throw new UsageError(`${TASK_VARIABLES}: ${messageOf(error)}`);
  }
}

export function isOneOfSeveralTasks({ CLOUD_RUN_TASK_COUNT: count }: NodeJS.ProcessEnv): boolean {
  return Boolean(count) && count !== '1';
}
