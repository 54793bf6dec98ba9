import { createWriteStream, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Chunks } from '../../common/streams.js';

/** A private temporary folder, made on first use. Its files are numbered, never named by input. */
export interface TempFolder {
  /** Resolves to the path of a new file that holds the chunks. */
  write(chunks: Chunks, signal?: AbortSignal): Promise<string>;
  remove(path: string): void;
  close: () => void;
}

export function createTempFolder(): TempFolder {
  let folder: string | undefined;
  let files = 0;

  function remove(path: string): void {
    rmSync(path, { recursive: true, force: true });
  }

  function close(): void {
    process.off('exit', close);
    if (folder) remove(folder);
    folder = undefined;
  }

  async function write(chunks: Chunks, signal?: AbortSignal): Promise<string> {
    if (!folder) {
      folder = mkdtempSync(join(tmpdir(), 'trackside-spool-'));
      process.once('exit', close);
    }
    const path = join(folder, String(files++));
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
