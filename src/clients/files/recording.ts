/**
 * The names in a recording, which the recorder writes and a replay reads. A file is a gzipped tar of
 * one feed's snapshots within one hour, in feed-time order.
 */
import { randomBytes } from 'node:crypto';
import { SetupError } from '../../common/errors.js';
import { isoTime, type Seconds } from '../../common/time.js';
import type { IsoDate } from '../../common/time-zone.js';

const FORMAT = 1;
/** A member's name has the whole of a longer one. */
const LONGEST_FEED_FOLDER = 200;

const FILE_NAME =
  /(?:^|[\\/])(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)Z-[\da-f]{6}\.trackside-(\d+)\.tar\.gz$/;
const DAY_FOLDER = /^date=(\d{4}-\d\d-\d\d)\/?$/;
const MEMBER_NAME = /^feed=([\w%-]*)\/(\d+(?:\.\d+)?)(?:-(\d+))?\.gtfsrt$/;

/** What a snapshot's bytes do not say about themselves, or say only once they are decoded. */
export interface RecordedLabel {
  feed: string;
  time: Seconds;
  receivedAt?: Date | undefined;
}

/** Leaves nothing that a file system or a bucket gives a meaning to. */
const escaped = (feed: string): string =>
  feed.replace(/[^\w-]+/g, (run) => Buffer.from(run).toString('hex').replace(/../g, '%$&'));

/** As in `date=2024-02-08/feed=ace/20240208T130015Z-5f0c9a.trackside-1.tar.gz`. No two writers make the same. */
export function newRecordingKey({ feed, time }: RecordedLabel): string {
  const start = isoTime(time).slice(0, 19);
  const name = `${start.replace(/[-:]/g, '')}Z-${randomBytes(3).toString('hex')}`;
  const folder = escaped(feed).slice(0, LONGEST_FEED_FOLDER);
  return `date=${start.slice(0, 10)}/feed=${folder}/${name}.trackside-${FORMAT}.tar.gz`;
}

export const isRecordingFile = (path: string): boolean => FILE_NAME.test(path);

/** Takes a name directly in the recording's folder. */
export const dayOfRecordingFolder = (name: string): IsoDate | undefined =>
  DAY_FOLDER.exec(name)?.[1];

/** The time of a file's first snapshot. Undefined for any other file, and a `SetupError` for a newer format. */
export function startOfRecordingFile(path: string): Seconds | undefined {
  const [, year, month, day, hour, minute, second, format = '0'] = FILE_NAME.exec(path) ?? [];
  if (Number(format) > FORMAT) {
    throw new SetupError(
      `${path} is a recording of format ${format}, and this Trackside reads only format ${FORMAT}. ` +
        'Upgrade Trackside to replay it.',
    );
  }
  return Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}Z`) / 1000 || undefined;
}

/** As in `feed=ace/1707397215-1707397219042.gtfsrt`. */
export function memberNameOf({ feed, time, receivedAt }: RecordedLabel): string {
  return `feed=${escaped(feed)}/${time}${receivedAt ? `-${receivedAt.getTime()}` : ''}.gtfsrt`;
}

export function labelOfMember(name: string): RecordedLabel {
  const [, feed, time, receivedMs] = MEMBER_NAME.exec(name) ?? [];
  if (feed === undefined) throw new Error(`its member ${name} is not named as a recording's are`);
  return {
    feed: decodeURIComponent(feed),
    time: Number(time),
    receivedAt: receivedMs ? new Date(Number(receivedMs)) : undefined,
  };
}
