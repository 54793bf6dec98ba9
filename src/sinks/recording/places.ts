/** Where a recording lies: a folder, whose files grow, or a bucket, whose objects cannot. */
import { appendFile, mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { BucketAddress } from '../../clients/buckets/address.js';
import { listAll } from '../../clients/buckets/bucket.js';
import { openBucket } from '../../clients/buckets/open.js';
import { foldersIn, removeFilesIn } from '../../clients/files/remove.js';
import {
  dayOfRecordingFolder,
  isRecordingFile,
  newRecordingKey,
  type RecordedLabel,
} from '../../clients/files/recording.js';
import { forEachConcurrently } from '../../common/async.js';
import { setAsNewest } from '../../common/collections.js';
import { counted } from '../../common/printable.js';
import { HOUR, type Seconds } from '../../common/time.js';
import type { IsoDate } from '../../common/time-zone.js';
import type { Expiring } from '../sink.js';

/** The names of pushed feeds are the sender's to choose. */
const MAX_GROWING_FILES = 1000;

export interface RecordingPlace extends Expiring {
  /** Takes the snapshots of one feed and hour, from `first` to `last`. Durable when it resolves. */
  add(first: RecordedLabel, last: RecordedLabel, packed: Buffer): Promise<void>;
  close(): void;
}

export function createRecordingFolder(root: string): RecordingPlace {
  const growing = new Map<string, { path: string; reached: Seconds }>();
  return {
    name: root,
    async add(first, last, packed) {
      const file = growing.get(first.feed);
      const follows =
        file &&
        first.time >= file.reached &&
        Math.floor(first.time / HOUR) === Math.floor(file.reached / HOUR);
      const path = follows ? file.path : join(root, newRecordingKey(first));
      // A failed write may leave a torn end, which nothing must follow.
      growing.delete(first.feed);
      await mkdir(dirname(path), { recursive: true });
      await appendFile(path, packed, { flush: true });
      setAsNewest(growing, first.feed, { path, reached: last.time }, MAX_GROWING_FILES);
    },
    async deleteDaysBefore(day) {
      let count = 0;
      for (const folder of foldersBefore(day, await foldersIn(root))) {
        count += await removeFilesIn(join(root, folder), isRecordingFile);
      }
      return describe(count);
    },
    close: () => undefined,
  };
}

export async function openRecordingBucket(address: BucketAddress): Promise<RecordingPlace> {
  const bucket = await openBucket(address);
  return {
    name: bucket.name,
    add: (first, _last, packed) => bucket.put(newRecordingKey(first), packed),
    async deleteDaysBefore(day) {
      let count = 0;
      const { folders } = await listAll(bucket, '', { shallow: true });
      for (const folder of foldersBefore(day, folders)) {
        const { objects } = await listAll(bucket, folder);
        const own = objects.filter(({ key }) => isRecordingFile(key));
        await forEachConcurrently(own, ({ key }) => bucket.remove(key));
        count += own.length;
      }
      return describe(count);
    },
    close: () => bucket.close(),
  };
}

const foldersBefore = (day: IsoDate, names: string[]): string[] =>
  names.filter((name) => (dayOfRecordingFolder(name) ?? day) < day);

const describe = (files: number): string[] =>
  files > 0 ? [`${counted(files, 'file')} of snapshots`] : [];
