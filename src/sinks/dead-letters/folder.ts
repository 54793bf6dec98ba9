import { randomUUID } from 'node:crypto';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { causeOf } from '../../common/errors.js';
import { fileNamesFor, sidecarText } from '../../clients/files/sidecar.js';
import { SetupError, TracksideError } from '../../common/errors.js';
import { syncFolder } from '../../clients/files/durable.js';
import type { DeadLetters } from './dead-letters.js';

/** Keeps each letter as `HASH.bin` and `HASH.reason.json`, which the file source takes back. */
export function createDeadLetterFolder(path: string): DeadLetters {
  const cannotWrite = (error: unknown): string =>
    `Cannot write dead letters to ${path}: ${causeOf(error)}`;

  /** Without a name, only proves that writing works. */
  async function writeAtomically(content: Uint8Array | string, name?: string): Promise<void> {
    // Hidden, so that a replay passes over what a crash leaves behind.
    const draft = join(path, `.${randomUUID()}.tmp`);
    try {
      await writeFile(draft, content, { flag: 'wx', flush: true });
      if (name) await rename(draft, join(path, name));
    } finally {
      await rm(draft, { force: true });
    }
  }

  return {
    name: path,
    async open() {
      try {
        await mkdir(path, { recursive: true });
        await writeAtomically('');
      } catch (error) {
        throw new SetupError(cannotWrite(error));
      }
    },
    async keep({ delivery, reason, refusedRows }) {
      const { bytes, origin, feed, receivedAt, attributes } = delivery;
      const names = fileNamesFor(bytes);
      const sidecar = sidecarText({ reason, origin, feed, receivedAt, attributes, refusedRows });
      try {
        await mkdir(path, { recursive: true });
        // The sidecar goes first, so that the bytes are never seen without their feed.
        await writeAtomically(sidecar, names.sidecar);
        await writeAtomically(bytes, names.bytes);
        await syncFolder(path);
      } catch (error) {
        throw new TracksideError(cannotWrite(error));
      }
    },
    close: () => Promise.resolve(),
  };
}
