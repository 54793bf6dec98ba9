/** Turns what `--gtfs` names into a path, keeping a copy of a feed that is given by its URL. */
import { createHash, randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { causeOf, messageOf, SetupError } from '../common/errors.js';
import type { Log } from '../common/log.js';
import { SILENT_LOG } from '../common/silent-log.js';
import { printable } from '../common/printable.js';
import { download, type DownloadOptions, type Validators } from './download.js';
import { loadGtfs } from './load.js';

const SUBWAY_URL = 'https://rrgtfsfeeds.s3.amazonaws.com/gtfs_subway.zip';

/** Undefined for a path. */
export function urlOf(given: string): URL | undefined {
  if (given === 'subway' && !existsSync(given)) return new URL(SUBWAY_URL);
  if (!/^[a-z][a-z\d+.-]+:\/\//i.test(given)) return undefined;
  if (/^https?:/i.test(given) && URL.canParse(given)) return new URL(given);
  throw new SetupError('--gtfs takes a path, "subway" or a well-formed http or https URL.');
}

export function cacheFolder(env = process.env, platform = process.platform): string {
  const { XDG_CACHE_HOME: chosen, LOCALAPPDATA: windows } = env;
  if (chosen && isAbsolute(chosen)) return join(chosen, 'trackside');
  if (platform === 'darwin') return join(homedir(), 'Library', 'Caches', 'trackside');
  if (platform === 'win32')
    return join(windows ?? join(homedir(), 'AppData', 'Local'), 'trackside');
  return join(homedir(), '.cache', 'trackside');
}

export async function localPathOf(
  given: string,
  options: DownloadOptions & { log: Log },
): Promise<string> {
  const url = urlOf(given);
  if (!url) return given;
  const copy = copyOf(url);
  try {
    await updateCopy(url, options);
  } catch (error) {
    options.signal?.throwIfAborted();
    const kept = await stat(copy).catch(() => undefined);
    if (!kept) throw error;
    const day = kept.mtime.toISOString().slice(0, 10);
    options.log.warn({}, `${messageOf(error)} Using the copy of ${day}.`);
  }
  return copy;
}

/** A key can stand in any part of a URL but its host, so only the host is ever shown. */
function copyOf(url: URL): string {
  const name = createHash('sha256').update(url.href).digest('hex').slice(0, 32);
  return join(cacheFolder(), 'gtfs', `${name}.zip`);
}

/** After a rejection, the copy is as it was. */
export async function updateCopy(url: URL, options: DownloadOptions & { log: Log }): Promise<void> {
  const copy = copyOf(url);
  const isNew = await refresh(copy, url, options).catch((error: unknown) => {
    throw new SetupError(
      printable(`Cannot download the GTFS from ${url.host}: ${messageOf(error)}.`),
    );
  });
  if (isNew) options.log.info({}, `Downloaded the GTFS from ${url.host} to ${copy}.`);
}

/** Replaces the copy, in one step, with a download that has been read whole. False if it is current. */
async function refresh(copy: string, url: URL, options: DownloadOptions): Promise<boolean> {
  const partial = `${copy}.${randomUUID()}.part`;
  try {
    await mkdir(dirname(copy), { recursive: true, mode: 0o700 });
    // A folder that exists may still be read-only.
    await writeFile(partial, '');
  } catch (cause) {
    throw new Error(
      `cannot write in ${dirname(copy)} (${causeOf(cause)}); set XDG_CACHE_HOME to a folder that can be written`,
      { cause },
    );
  }
  try {
    const validators = await download(url, partial, await validatorsOf(copy), options);
    if (!validators) return false;
    await loadGtfs(partial, { log: SILENT_LOG, withSchedule: true }).catch((error: unknown) => {
      throw new Error(`what it sent is unusable (${messageOf((error as Error).cause ?? error)})`);
    });
    const stamp = await stampOf(partial);
    await rename(partial, copy);
    await writeFile(`${copy}.json`, JSON.stringify({ stamp, validators }));
    return true;
  } finally {
    await rm(partial, { force: true });
  }
}

/** None unless they were noted for this very file, which may since have been damaged or replaced. */
async function validatorsOf(copy: string): Promise<Validators> {
  try {
    const noted = JSON.parse(await readFile(`${copy}.json`, 'utf8')) as {
      stamp: string;
      validators: Validators;
    };
    return noted.stamp === (await stampOf(copy)) ? noted.validators : {};
  } catch {
    return {};
  }
}

async function stampOf(path: string): Promise<string> {
  const { size, mtimeMs } = await stat(path);
  return `${size} ${mtimeMs}`;
}
