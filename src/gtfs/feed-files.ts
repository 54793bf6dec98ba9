/** Which of the files in a zip or a folder make up the feed. */
import { createReadStream } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { readRange } from '../common/byte-range.js';
import { groupBy } from '../common/collections.js';
import { messageOf } from '../common/errors.js';
import { listed } from '../common/listed.js';
import { peek } from '../common/streams.js';
import { corruptZip, isZip, zipMembers, type ZipMember } from '../archive/zip.js';

const FILE_NAMES = [
  'agency.txt',
  'routes.txt',
  'stops.txt',
  'trips.txt',
  'stop_times.txt',
  'calendar.txt',
  'calendar_dates.txt',
  'frequencies.txt',
  'shapes.txt',
] as const;

/** It is unpacked into memory. */
const MAX_INNER_ZIP_BYTES = 512 * 2 ** 20;

export type FileName = (typeof FILE_NAMES)[number];

/** A file of a folder is read as one of a zip is. */
export type StoredFile = Pick<ZipMember, 'path' | 'read'>;

export interface FeedFolder {
  isZip: boolean;
  /** The files that were asked for, by lower-case name. */
  named: Map<string, StoredFile>;
  /** These, and every file beside them. */
  files: StoredFile[];
  /** The paths of what is not among `files`: folders within, and the rest of a zip. */
  leftOut: string[];
}

/** The schedule's files in a zip or a folder, by lower-case name. */
export async function findFeedFiles(path: string): Promise<Map<string, StoredFile>> {
  return (await findFeedFolder(path, FILE_NAMES)).named;
}

/** Finds the place in a zip or a folder that has files of these lower-case names. */
export async function findFeedFolder(path: string, names: readonly string[]): Promise<FeedFolder> {
  const isFolder = (await stat(path)).isDirectory();
  const stored = isFolder
    ? await listFolder(path, names)
    : await withInnerZip(await listZip(path), names);
  const named = chooseFiles(stored, names);
  const folders = new Set([...named.values()].map(folderOf));
  const isFeedFile = (file: StoredFile): boolean =>
    !file.path.endsWith('/') && folders.has(folderOf(file));
  return {
    isZip: !isFolder,
    named,
    files: stored.filter(isFeedFile),
    leftOut: stored.filter((file) => !isFeedFile(file)).map((file) => file.path),
  };
}

async function listZip(zip: string | Buffer): Promise<StoredFile[]> {
  const files: StoredFile[] = [];
  try {
    for await (const member of zipMembers(zip)) {
      // A damaged name would make its file seem absent.
      if (!member.namesAgree) throw corruptZip(`two names for ${member.path}`);
      files.push(member);
    }
  } catch (cause) {
    const head = typeof zip === 'string' ? readRange(zip, { offset: 0, length: 4 }) : zip;
    if (files.length > 0 || isZip(head)) throw cause;
    throw new Error('it is neither a zip nor a folder', { cause });
  }
  return files;
}

/** Some agencies publish a zip that holds the feed's zip. That one then counts as a folder. */
async function withInnerZip(files: StoredFile[], names: readonly string[]): Promise<StoredFile[]> {
  if (files.some((file) => isNamed(file, names))) return files;
  const zips = files.filter((file) => nameOf(file).endsWith('.zip') && !isMacMetadata(file));
  const [inner] = zips;
  if (!inner) return files;
  if (zips.length > 1) {
    const paths = listed(zips.map(({ path }) => path).sort(), 5);
    throw new Error(`it holds the zips ${paths}; unzip it and give just one`);
  }
  try {
    const { head, error } = await peek(inner.read(), MAX_INNER_ZIP_BYTES);
    if (error) throw error;
    if (head.length > MAX_INNER_ZIP_BYTES) {
      throw new Error(`it is over ${MAX_INNER_ZIP_BYTES / 2 ** 20} MiB; unzip the outer zip`);
    }
    const members = (await listZip(head)).map((file) => ({
      ...file,
      path: `${inner.path}/${file.path}`,
    }));
    return [...files.filter((file) => file !== inner), ...members];
  } catch (cause) {
    throw new Error(`${inner.path}: ${messageOf(cause)}`, { cause });
  }
}

/** Looks one level down too, where unzipping often leaves the files. */
async function listFolder(root: string, names: readonly string[]): Promise<StoredFile[]> {
  const filesIn = async (folder: string): Promise<StoredFile[]> =>
    (await readdir(join(root, folder), { withFileTypes: true })).map((entry) => ({
      // As in a zip, a folder's path ends with a slash.
      path: posix.join(folder, entry.name, entry.isDirectory() ? '/' : ''),
      read: () => createReadStream(join(root, folder, entry.name)),
    }));
  const files = await filesIn('');
  if (files.some((file) => isNamed(file, names))) return files;
  const entries = await readdir(root, { withFileTypes: true });
  const folders = entries.filter((entry) => entry.isDirectory());
  return (await Promise.all(folders.map(({ name }) => filesIn(name)))).flat();
}

const nameOf = (file: StoredFile): string => posix.basename(file.path).toLowerCase();
const folderOf = (file: StoredFile): string => posix.dirname(file.path);
const isMacMetadata = (file: StoredFile): boolean => file.path.split('/').includes('__MACOSX');
const depthOf = (file: StoredFile): number => file.path.replace(/\/$/, '').split('/').length;

function isNamed(file: StoredFile, names: readonly string[]): boolean {
  return !isMacMetadata(file) && names.includes(nameOf(file));
}

/** Takes the files nearest the top. Throws rather than choose between two feeds. */
function chooseFiles(
  stored: readonly StoredFile[],
  names: readonly string[],
): Map<string, StoredFile> {
  const candidates = stored.filter((file) => isNamed(file, names));
  if (candidates.length === 0) throw new Error(`it has none of ${names.join(', ')}`);

  const depth = Math.min(...candidates.map(depthOf));
  const nearest = candidates.filter((file) => depthOf(file) === depth);
  const folders = [...groupBy(nearest, folderOf).keys()];
  if (folders.length > 1) {
    throw new Error(`it has a feed in each of ${folders.sort().join(', ')}; give just one`);
  }

  const chosen = new Map<string, StoredFile>();
  for (const file of nearest) {
    const duplicate = chosen.get(nameOf(file));
    if (duplicate) throw new Error(`it has both ${duplicate.path} and ${file.path}; remove one`);
    chosen.set(nameOf(file), file);
  }
  return chosen;
}
