import { hash, randomUUID } from 'node:crypto';
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { causeOf, SetupError } from './errors.js';
import { DAY } from './time.js';

/** `.trackside-HOST-PID-RUN-random`. A container gives every run the same process id, hence `RUN`. */
const NAME = /^\.trackside-([0-9a-f]{8})-(\d+)-([0-9a-f]{8})-\w{6}$/;
const HOST = hash('sha256', hostname()).slice(0, 8);
const RUN = randomUUID().slice(0, 8);
/** For a folder of another machine, whose processes cannot be asked after. */
const ABANDONED_AFTER_MS = 7 * DAY * 1000;

const cleanedParents = new Set<string>();
const openFolders = new Set<string>();
process.once('exit', () => openFolders.forEach(remove));

export interface TempFolder {
  readonly path: string;
  remove: () => void;
}

/** A private folder. If this process is killed, the next one to use `parent` removes it. */
export function createTempFolder(parent = tmpdir()): TempFolder {
  try {
    const path = mkdtempSync(join(parent, `.trackside-${HOST}-${process.pid}-${RUN}-`));
    openFolders.add(path);
    if (!cleanedParents.has(parent)) removeAbandoned(parent);
    cleanedParents.add(parent);
    return { path, remove: () => remove(path) };
  } catch (error) {
    const advice = parent === tmpdir() ? ' Set TMPDIR to a folder that can be written.' : '';
    throw new SetupError(`Cannot write in the folder ${parent}: ${causeOf(error)}.${advice}`);
  }
}

export async function withTempFolder<Result>(
  use: (path: string) => Promise<Result>,
): Promise<Result> {
  const folder = createTempFolder();
  try {
    return await use(folder.path);
  } finally {
    folder.remove();
  }
}

function remove(path: string): void {
  openFolders.delete(path);
  rmSync(path, { recursive: true, force: true });
}

function removeAbandoned(parent: string): void {
  for (const name of readdirSync(parent)) {
    const [, host, pid, run] = NAME.exec(name) ?? [];
    if (host === undefined || run === RUN) continue;
    const path = join(parent, name);
    try {
      const isAbandoned =
        host === HOST
          ? Number(pid) === process.pid || hasEnded(Number(pid))
          : Date.now() - statSync(path).mtimeMs > ABANDONED_AFTER_MS;
      if (isAbandoned) remove(path);
    } catch {
      // It is another user's, or another process is removing it.
    }
  }
}

function hasEnded(pid: number): boolean {
  try {
    // Signal 0 only asks whether the process exists.
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}
