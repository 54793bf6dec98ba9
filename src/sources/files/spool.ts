import { createWriteStream, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Chunks } from '../../common/streams.js';
import { createTempFolder, type TempFolder } from '../../common/temp-folder.js';

/** A private temporary folder, made on first use. Its files are numbered, never named by input. */
export interface Spool {
  /** Resolves to the path of a new file that holds the chunks. */
  write(chunks: Chunks, signal?: AbortSignal): Promise<string>;
  remove(path: string): void;
  close: () => void;
}

export function createSpool(): Spool {
  let folder: TempFolder | undefined;
  let files = 0;

  function remove(path: string): void {
    rmSync(path, { recursive: true, force: true });
  }

  function close(): void {
    folder?.remove();
    folder = undefined;
  }

  async function write(chunks: Chunks, signal?: AbortSignal): Promise<string> {
    const path = join((folder ??= createTempFolder()).path, String(files++));
    try {
      await pipeline(chunks, createWriteStream(path), { signal });
      return path;
    } catch (error) {
      remove(path);
      throw error;
    }
  }

  return { write, remove, close };
}
