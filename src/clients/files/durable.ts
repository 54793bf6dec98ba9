import { mkdir, open, rename } from 'node:fs/promises';
import { dirname } from 'node:path';

/** Resolves when the file, and every folder above it up to `root`, are on disk. */
export async function moveDurably(from: string, to: string, root: string): Promise<void> {
  const file = await open(from, 'r+');
  await file.sync().finally(() => file.close());
  await mkdir(dirname(to), { recursive: true });
  await rename(from, to);
  for (let path = to; path !== root; path = dirname(path)) await syncFolder(dirname(path));
}
/** Makes renames durable. Windows cannot do this to a folder. */
export async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(path, 'r');
  await folder.sync().finally(() => folder.close());
}
