/**
 * Keeps fetched objects on disk, up to a size. An entry appears whole and never changes. A reader
 * uses its own hard link to it, so another reader can evict it at any moment.
 */
import { hash } from 'node:crypto';
import { mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { copyFile, link, rename, rm, stat, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { sum } from '../../common/collections.js';
import { messageOf, SetupError } from '../../common/errors.js';
import { createTempFolder, type TempFolder } from '../../common/temp-folder.js';

/** Each format has a folder of its own, so releases can share a machine. */
const FORMAT_FOLDER = 'buckets-1';

export interface CacheSettings {
  /** The user's cache folder for Trackside. */
  folder: string;
  bytes: number;
}

export interface Cache {
  /** This reader's own folder, which `close` removes. */
  scratch: string;
  /** Marks an entry as just used. False if there is none. */
  touch(id: string): Promise<boolean>;
  /** Replaces `path` with the entry. False if there is no entry of that size. */
  take(id: string, size: number, path: string): Promise<boolean>;
  /** Stores the file that `write` makes, and replaces `path` with it, unless `write` gives false. */
  add(id: string, path: string, write: (draft: string) => Promise<boolean>): Promise<boolean>;
  /** Evicts the entries that were used longest ago, until this many more bytes fit. */
  makeRoom(bytes: number): void;
  close(): void;
}

export function openCache({ folder, bytes: limit }: CacheSettings): Cache {
  const entries = join(folder, FORMAT_FOLDER, 'objects');
  const own = createReaderFolder(join(folder, FORMAT_FOLDER, 'readers'), entries);
  const scratch = own.path;
  const entryOf = (id: string): string => join(entries, hash('sha256', id));
  const draftOf = (id: string): string => join(scratch, `.${hash('sha256', id)}`);
  let hasAdded = false;

  function makeRoom(bytes: number): void {
    const found = readdirSync(entries).flatMap((name) => {
      const stats = statSync(join(entries, name), { throwIfNoEntry: false });
      return stats ? { name, size: stats.size, usedAt: stats.mtimeMs } : [];
    });
    let excess = sum(found, ({ size }) => size) + bytes - limit;
    for (const { name, size } of found.sort((a, b) => a.usedAt - b.usedAt)) {
      if (excess <= 0) break;
      rmSync(join(entries, name), { force: true });
      excess -= size;
    }
  }

  return {
    scratch,
    makeRoom,
    touch: (id) => succeeds(utimes(entryOf(id), new Date(), new Date())),
    async take(id, size, path) {
      const draft = draftOf(id);
      if (!(await succeeds(linkOrCopy(entryOf(id), draft)))) return false;
      const isWhole = (await stat(draft)).size === size;
      await (isWhole ? rename(draft, path) : rm(draft));
      return isWhole;
    },
    async add(id, path, write) {
      const draft = draftOf(id);
      if (!(await write(draft))) return rm(draft, { force: true }).then(() => false);
      await rm(path, { force: true });
      await linkOrCopy(draft, path);
      await rename(draft, entryOf(id));
      return (hasAdded = true);
    },
    close() {
      own.remove();
      // Two readers may have made room for themselves at the same time.
      if (hasAdded) makeRoom(0);
    },
  };
}

/** Some file systems have no hard links. */
const linkOrCopy = (from: string, to: string): Promise<void> =>
  link(from, to).catch(() => copyFile(from, to));

const succeeds = (work: Promise<void>): Promise<boolean> =>
  work.then(
    () => true,
    () => false,
  );

function createReaderFolder(readers: string, entries: string): TempFolder {
  try {
    for (const folder of [readers, entries]) mkdirSync(folder, { recursive: true, mode: 0o700 });
    return createTempFolder(readers);
  } catch (error) {
    throw new SetupError(
      `Cannot keep a cache: ${messageOf(error)}. Set XDG_CACHE_HOME to a folder that can be written.`,
    );
  }
}
