import { accessSync, constants, createReadStream, realpathSync, statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join, resolve, sep } from 'node:path';
import { causeOf } from '../../common/errors.js';
import { isSidecar } from '../../clients/files/sidecar.js';
import { SetupError } from '../../common/errors.js';
import type { ReadContext } from './context.js';
import { isHidden, isNamedLikeSnapshot } from './formats.js';
import { datingPartOf, periodOfFile, periodOfPartition } from './name-time.js';
import { STANDARD_INPUT, type Operand } from './operands.js';

export interface InputFile {
  /** A regular file: for a pipe or an object, its copy in the temporary folder. */
  path: string;
  origin: string;
  /** Whether the user named it, rather than a folder above it. */
  named: boolean;
  /** From `NAME=PATH`. */
  feed?: string;
  /** The copy of an object's reason file. That of a local file lies beside it. */
  sidecar?: string;
}

/** Each file under the local `operands` once, however many ways lead to it. */
export async function listInputs(
  operands: Operand[],
  { temp, report, span }: ReadContext,
  signal?: AbortSignal,
): Promise<InputFile[]> {
  const byRealPath = new Map<string, InputFile>();
  const walked = new Set<string>();

  function add(path: string, realPath: string, named: boolean, feed?: string): void {
    if (isSidecar(path) || (!named && byRealPath.has(realPath))) return;
    byRealPath.set(realPath, {
      path,
      origin: path,
      named,
      feed: byRealPath.get(realPath)?.feed ?? feed,
    });
  }

  async function addPipe(name: string, feed?: string): Promise<void> {
    const standard = STANDARD_INPUT.includes(name);
    const origin = standard ? 'stdin' : name;
    if (byRealPath.has(origin)) return;
    const path = await temp.write(standard ? process.stdin : createReadStream(name), signal);
    byRealPath.set(origin, { path, origin, named: true, feed });
  }

  /** @param above The part of the folder's path that may tell a time. */
  async function walk(
    folder: string,
    realFolder: string,
    above: string,
    feed?: string,
  ): Promise<void> {
    if (walked.has(realFolder) || signal?.aborted) return;
    walked.add(realFolder);
    for (const entry of await readdir(folder, { withFileTypes: true })) {
      const path = join(folder, entry.name);
      if (isHidden(entry.name)) {
        report.skipped(path);
        continue;
      }
      try {
        const linked = entry.isSymbolicLink();
        const kind = linked ? statSync(path) : entry;
        const realPath = linked ? realpathSync.native(path) : realFolder + sep + entry.name;
        const name = above + entry.name;
        if (span.rulesOut(name, kind.isDirectory() ? periodOfPartition : periodOfFile)) continue;
        if (kind.isDirectory()) await walk(path, realPath, `${name}/`, feed);
        else if (kind.isFile()) add(path, realPath, false, feed);
        else report.skipped(path);
      } catch (error) {
        if (entry.isDirectory() || isNamedLikeSnapshot(path)) report.failure(path, causeOf(error));
        else report.skipped(path);
      }
    }
  }

  for (const { path, feed } of operands) {
    try {
      const kind = STANDARD_INPUT.includes(path) ? undefined : statSync(path);
      const whole = resolve(path).replaceAll(sep, '/');
      const name = datingPartOf(kind?.isDirectory() ? `${whole}/` : whole);
      if (kind?.isFile() && span.rulesOut(name, periodOfFile)) continue;
      if (kind?.isDirectory() && span.rulesOut(name.slice(0, -1), periodOfPartition)) continue;
      if (kind) accessSync(path, constants.R_OK);
      if (kind?.isDirectory()) await walk(path, realpathSync.native(path), name, feed);
      else if (kind?.isFile()) add(path, realpathSync.native(path), true, feed);
      else await addPipe(path, feed);
    } catch (error) {
      if (!signal?.aborted) throw new SetupError(`Cannot read ${path}: ${causeOf(error)}`);
    }
  }
  return [...byRealPath.values()];
}
