/** The whole feed with the new fares in it, or without a feed the fare files alone. */
import { realpath, type FileHandle } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { compareText } from '../../common/collections.js';
import { listed } from '../../common/listed.js';
import type { Chunks } from '../../common/streams.js';
import type { StoredFile } from '../../gtfs/feed-files.js';
import { unreadable } from '../../gtfs/tables.js';
import type { FareFinding } from '../finding.js';
import { listFeed } from '../read-feed.js';
import { FARE_TABLES } from '../tables.js';
import type { Contents, Destination } from './destination.js';
import { fileBytes, fileNameOf, type OutputFile } from './files.js';
import { replaceFiles } from './replace-files.js';
import { withRouteNetworks } from './routes-file.js';
import { writeZip } from './zip-writer.js';

const MOST_NAMES = 5;

interface Rest {
  files: OutputFile[];
  findings: FareFinding[];
}

export async function planZip(zip: string, contents: Contents): Promise<Destination> {
  const { fares, feed, routeNetworks } = contents;
  const written = [...fares].map(([name, table]) => ({
    name: fileNameOf(name),
    read: () => [fileBytes(name, table)],
  }));
  const rest = feed
    ? await filesOfFeed(feed.path, zip, routeNetworks)
    : { files: [], findings: await wouldLoseFeed(zip) };
  const copied = rest.files.filter((file) => !written.some(({ name }) => name === file.name));
  const files = [...written, ...copied].sort((a, b) => compareText(a.name, b.name));
  return {
    findings: rest.findings,
    remaining: new Map(),
    copied: copied.map(({ name }) => name),
    write: (signal) =>
      replaceFiles(
        [{ path: zip, write: (file: FileHandle) => writeZip(file, files, signal) }],
        signal,
      ),
  };
}

/** Each goes to the top of the zip, where GTFS wants it. */
async function filesOfFeed(
  feed: string,
  zip: string,
  routeNetworks: ReadonlyMap<string, string>,
): Promise<Rest> {
  const folder = await listFeed(feed);
  const lowerCaseNames = new Map([...folder.named].map(([name, file]) => [file, name]));
  const leftOut = folder.leftOut.filter((path) => !path.split('/').includes('__MACOSX'));
  const files: OutputFile[] = [];
  for (const file of folder.files) {
    const name = lowerCaseNames.get(file) ?? posix.basename(file.path);
    if (!folder.isZip && (await isSameFile(join(feed, file.path), zip))) continue;
    if (!folder.isZip && name.startsWith('.')) leftOut.push(file.path);
    else if (name === 'routes.txt' && routeNetworks.size > 0) {
      const routes = withRouteNetworks(await buffer(bytesOf(file, feed)), routeNetworks);
      files.push({ name, read: () => [routes] });
    } else files.push({ name, read: () => bytesOf(file, feed) });
  }
  if (leftOut.length === 0) return { files, findings: [] };

  const severity = (await isSameFile(feed, zip)) ? 'error' : 'warning';
  const message = `The new zip leaves out what is no part of the feed: ${listed(leftOut.sort(), MOST_NAMES)}.`;
  return { files, findings: [{ severity, code: 'files_left_out', source: feed, message }] };
}

async function* bytesOf(file: StoredFile, feed: string): Chunks {
  try {
    yield* file.read();
  } catch (error) {
    throw unreadable(join(feed, file.path), error);
  }
}

async function wouldLoseFeed(zip: string): Promise<FareFinding[]> {
  const held = await listFeed(zip).catch(() => undefined);
  const fareFiles = FARE_TABLES.map(fileNameOf);
  const lost = held?.files.map(({ path }) => path).filter((path) => !fareFiles.includes(path));
  if (!held?.isZip || !lost?.length) return [];
  const message =
    `The fare files alone would replace this zip, which also holds ${listed(lost, MOST_NAMES)}. ` +
    'To keep those, give it as --gtfs too.';
  return [{ severity: 'error', code: 'files_left_out', source: zip, message }];
}

async function isSameFile(one: string, other: string): Promise<boolean> {
  const paths = await Promise.all([one, other].map((path) => realpath(path).catch(() => path)));
  return paths[0] === paths[1];
}
