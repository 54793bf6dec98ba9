import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';

const SHARED = fileURLToPath(new URL('../../../shared', import.meta.url));

/** Real feed captures are not part of the repository; tests that need them skip without them. */
export const hasCaptures = !process.env.TEST_FAST && existsSync(join(SHARED, 'captures'));

export const capturePath = (...parts) => join(SHARED, 'captures', ...parts);

/** Hours and days of other agencies' feeds, some with a record of what truly happened. */
export const hasRealFeeds = hasCaptures && existsSync(join(SHARED, 'real'));

export const realFeedPath = (...parts) => join(SHARED, 'real', ...parts);

export const readCapture = (...parts) => readFileSync(capturePath(...parts));

/** The bytes of every file in a set, in name order. */
export const readCaptureSet = (set) =>
  readdirSync(capturePath(set))
    .sort()
    .map((name) => readCapture(set, name));

/** The lines of a set's expected rows, without the header, sorted. */
export const expectedLines = (set) =>
  readFileSync(join(SHARED, 'expected', `${set}.csv`), 'utf8')
    .trim()
    .split(/\r?\n/)
    .slice(1)
    .sort();

/** An arrival row in the form of `expectedLines`. */
export const expectedLine = (row) =>
  [
    Date.parse(row.feed_timestamp) / 1000,
    row.entity_id,
    row.trip_id,
    row.stop_id,
    row.current_status,
    Date.parse(row.vehicle_timestamp) / 1000,
    row.enrichment,
    row.scheduled_track,
    row.actual_track,
  ].join(',');

/** The snapshots of one of the small made-up feeds. */
export const readCase = (name) =>
  gunzipSync(readCapture('../cases', `${name}.jsonl.gz`))
    .toString()
    .trim()
    .split('\n')
    .map((line) => Buffer.from(line));
