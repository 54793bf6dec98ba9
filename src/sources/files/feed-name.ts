import { resolve } from 'node:path';
import { isBucketUrl } from '../../clients/buckets/address.js';
import { getOrCreate } from '../../common/collections.js';
import {
  decodeUrl,
  encodedUrlIn,
  fullNameOf,
  MAX_FEED_NAME_LENGTH,
} from '../../common/url-names.js';
import { MTA_FEEDS, mtaNameOf } from '../mta-feeds.js';
import { withoutRandomSuffix } from './random-suffix.js';

const FALLBACK = 'files';
/** Feed names label metrics and keys, so names that fit no rule must not multiply them. */
export const MAX_FEED_NAMES = 100;

const EXTENSIONS = /(\.[a-z][a-z\d]*|\.gtfs-rt)+$/i;
export const HASH_OR_UUID = /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|(?<![a-z\d])[\da-f]{16,}/gi;
const TIME_MARKS = /(?<=\d)(T(?=\d)|(Z|UTC|[ap]m)(?![a-z]))/gi;
const TIME_PARTITION = /^ts=/;
const ESCAPE = /%[\da-f]{2}/gi;
/** The MTA's feed for the numbered lines is the one number that is a name. */
const NUMBERED_LINES = /^1234567?S?$/i;
const SUBWAYDATA = /^nycsubway_([a-z\d]+)_\d{8}T/i;
const STOP_WORDS = new Set(
  `gtfs gtfsrt rt realtime nyct camsys feed feeds snapshot snapshots data file files part archive
  archives backup copy tmp dev fd proc self stdin utc year month day hour date dt
  jan feb mar apr may jun jul aug sep oct nov dec january february march april june july august
  september october november december mon tue wed thu fri sat sun`.split(/\s+/),
);

/** Gives the feed for a path, which may continue into an archive. */
export function createFeedNamer(): (path: string) => string {
  const names = new Map<string, string>();
  const namesByUrl = new Map<string, string>();
  function feedOf(path: string): string {
    const whole = wholePath(path);
    // A URL says for certain which feed it is, so these names need no limit.
    const encoded = encodedUrlIn(whole);
    if (encoded) return getOrCreate(namesByUrl, encoded, () => nameOfEncodedUrl(encoded));
    for (const part of whole.split(/[\\/]/).reverse()) {
      const name = feedNameIn(part);
      if (name && !names.has(name) && names.size < MAX_FEED_NAMES) names.set(name, name);
      // The stored string, so that a million entries share it.
      const known = names.get(name);
      if (known) return known;
    }
    return FALLBACK;
  }
  // Every line of a file asks with the same path.
  let last: { path: string; feed: string } | undefined;
  return (path) => (last?.path === path ? last : (last = { path, feed: feedOf(path) })).feed;
}

/** A bucket counts as the outermost folder. */
function wholePath(path: string): string {
  if (isBucketUrl(path)) return path.slice(path.indexOf('/'));
  return path === 'stdin' ? path : resolve(path);
}

function nameOfEncodedUrl(encoded: string): string {
  const url = decodeUrl(encoded);
  return url ? (mtaNameOf(url) ?? fullNameOf(url)) : FALLBACK;
}

function feedNameIn(fileName: string): string {
  const lines = SUBWAYDATA.exec(fileName)?.[1]?.toLowerCase();
  if (lines) return MTA_FEEDS.get(lines === 'sir' ? 'si' : lines)?.name ?? lines;
  return withoutRandomSuffix(fileName)
    .replace(TIME_PARTITION, '')
    .replace(EXTENSIONS, '')
    .replace(ESCAPE, '-')
    .replace(HASH_OR_UUID, '-')
    .replace(TIME_MARKS, '-')
    .split(/[^\p{L}\d]+/u)
    .map((word) => (NUMBERED_LINES.test(word) ? word : word.replace(/^\d+$|\d{2,}/g, '')))
    .filter((word) => word && !STOP_WORDS.has(word.toLowerCase().replace(/\d$/, '')))
    .join('-')
    .slice(0, MAX_FEED_NAME_LENGTH);
}
