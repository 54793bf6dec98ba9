/** The schedules that one `--gtfs` has given while a service ran. */
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { causeOf, SetupError } from '../common/errors.js';
import { printable } from '../common/printable.js';
import type { IsoDate } from '../common/time-zone.js';
import type { DownloadOptions } from './download.js';
import { coversDay, type Gtfs } from './gtfs.js';
import { loadGtfs, type LoadOptions } from './load.js';
import { localPathOf, updateCopy, urlOf } from './locate.js';

const MAX_REPLACED = 3;

export interface Editions {
  latest(): Gtfs;
  /** Newest first. */
  replaced(): readonly Gtfs[];
  /**
   * Only for a URL. Takes a changed download, and keeps a replaced schedule while it is the newest
   * to cover one of `days`. After a rejection, nothing has changed.
   */
  refresh?: (days: readonly IsoDate[], signal: AbortSignal) => Promise<void>;
}

export async function loadEditions(
  given: string,
  options: LoadOptions & DownloadOptions,
): Promise<Editions> {
  const url = urlOf(given);
  const path = await localPathOf(given, options);
  // Other processes share the copy, so only its content tells whether it is the one that is loaded.
  let digest = url && (await digestOf(path));
  let latest = await loadGtfs(path, options);
  let replaced: Gtfs[] = [];

  async function refresh(url: URL, days: readonly IsoDate[], signal: AbortSignal): Promise<void> {
    await updateCopy(url, { ...options, signal });
    const known = [latest, ...replaced];
    const found = await digestOf(path);
    if (found !== digest) {
      latest = await loadGtfs(path, options);
      digest = found;
      known.unshift(latest);
      options.log.info({}, `The new GTFS from ${url.host} is now in use.`);
    }
    const needed = new Set(days.map((day) => known.find((gtfs) => coversDay(gtfs, day))));
    // `days` are in order, so what is given up is needed last.
    const kept = [...needed].filter((gtfs) => gtfs && gtfs !== latest).slice(0, MAX_REPLACED);
    replaced = known.filter((gtfs) => kept.includes(gtfs));
  }

  return {
    latest: () => latest,
    replaced: () => replaced,
    refresh: url && ((days, signal) => refresh(url, days, signal)),
  };
}

async function digestOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  await pipeline(createReadStream(path), hash).catch((error: unknown) => {
    throw new SetupError(printable(`Cannot read the GTFS in ${path}: ${causeOf(error)}.`));
  });
  return hash.digest('hex');
}
