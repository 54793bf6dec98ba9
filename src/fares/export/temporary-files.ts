/** Hidden files beside their target, named after the process that owns them. */
import { hash, randomUUID } from 'node:crypto';
import { readdir, rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { hasEnded } from '../../common/temp-folder.js';

/** A process id means nothing on another machine that shares the folder. */
const prefixOf = (target: string): string =>
  `.${basename(target)}.${hash('sha256', hostname()).slice(0, 8)}.`;

export function temporaryPathFor(target: string): string {
  return join(dirname(target), `${prefixOf(target)}${process.pid}.${randomUUID()}.tmp`);
}

/** Removes those of processes that were killed before they could. */
export async function removeAbandoned(target: string): Promise<void> {
  const [folder, prefix] = [dirname(target), prefixOf(target)];
  for (const name of await readdir(folder)) {
    if (!name.startsWith(prefix)) continue;
    const [, pid] = /^(\d+)\.[\da-f-]{36}\.tmp$/.exec(name.slice(prefix.length)) ?? [];
    // One that cannot be removed does no harm.
    if (pid && hasEnded(Number(pid))) await rm(join(folder, name)).catch(() => undefined);
  }
}
