import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import bindings from 'gtfs-realtime-bindings';
import { pack } from 'tar-stream';
import { onTestFinished } from 'vitest';
import { decode } from '../../src/feed/decode.js';
import { createFileSource } from '../../src/sources/files/source.js';
import { recordingLog } from '../support/log.js';
import { scratchFolder } from '../support/scratch.js';

export const T0 = 1_700_000_000;
const header = (second) => ({ gtfsRealtimeVersion: '2.0', timestamp: T0 + second });
export const pb = (second) =>
  bindings.transit_realtime.FeedMessage.encode({ header: header(second) }).finish();
export const json = (second, indent) =>
  JSON.stringify({ header: header(second), entity: [] }, null, indent);
export const lines = (...seconds) =>
  Buffer.from(seconds.map((second) => `${json(second)}\n`).join(''));
export const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
export const range = (length) => Array.from({ length }, (_, index) => index);

export function tar(members) {
  const archive = pack();
  archive.entry({ name: 'folder', type: 'directory' });
  archive.entry({ name: 'link.pb', type: 'symlink', linkname: 'elsewhere' });
  for (const [name, bytes] of Object.entries(members)) archive.entry({ name }, Buffer.from(bytes));
  archive.finalize();
  return buffer(archive);
}

const isoOf = (second) => new Date((T0 + second) * 1000).toISOString();
export const dateOf = (second) => isoOf(second).slice(0, 10);
export const subwaydataName = (feed, second) =>
  `nycsubway_${feed}_${isoOf(second).replace(/[-:]/g, '')}_abcdefghijkl.gtfsrt`;

/** A tar with the names of subwaydata.nyc, in which two feeds take turns. */
export function dayArchive(seconds, last = {}) {
  const members = seconds.map((second, index) => [
    subwaydataName(index % 2 ? 'G' : 'ACE', second),
    pb(second),
  ]);
  return tar({ ...Object.fromEntries(members), ...last });
}

export function folderWith(files) {
  const folder = scratchFolder();
  for (const [name, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), bytes);
  }
  return folder;
}

export function secondOf({ bytes }) {
  try {
    return decode(bytes).time - T0;
  } catch {
    return 'broken';
  }
}

export async function opened(paths, options = {}) {
  const source = createFileSource({ paths, log: recordingLog(), ...options });
  onTestFinished(() => source.close());
  await source.open();
  return source;
}

export const replay = (...paths) => replayWith({}, ...paths);

export async function replayWith(options, ...paths) {
  const log = recordingLog();
  const source = await opened(paths, { log, ...options });
  const all = [];
  for await (const delivery of source.deliveries(new AbortController().signal)) all.push(delivery);
  const origins = all.map(({ origin }) => origin.replace(`${paths[0]}/`, ''));
  return {
    all,
    origins,
    seconds: all.map(secondOf),
    failures: source.readFailures,
    log: log.lines,
  };
}
