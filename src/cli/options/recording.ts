import { isBucketUrl, parseBucketUrl, type BucketAddress } from '../../clients/buckets/address.js';
import { redactUrl } from '../../common/redact.js';
import { optional, under } from './option.js';
import { text } from './values.js';

const MOST_DAYS = 3650;

function recordingPlace(given: string): string | BucketAddress {
  if (isBucketUrl(given)) return parseBucketUrl(given);
  if (!given.includes('://')) return text(given);
  throw new Error(
    `expected a folder, s3://BUCKET/PREFIX or gs://BUCKET/PREFIX, not "${redactUrl(given)}"`,
  );
}

function days(given: string): number {
  if (/^[1-9]\d*$/.test(given) && Number(given) <= MOST_DAYS) return Number(given);
  throw new Error(`expected a whole number of days from 1 to ${MOST_DAYS}, not "${given}"`);
}

export const RECORDING = under('Recording', {
  record: optional(
    '--record <place>',
    'a folder, or an s3:// or gs:// bucket, that keeps each distinct snapshot for `replay`',
    recordingPlace,
  ),
  keep: optional(
    '--keep <days>',
    'delete older days from the recording, DuckDB files and Parquet folders; without it, nothing is deleted',
    days,
  ),
});
