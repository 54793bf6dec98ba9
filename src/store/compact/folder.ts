import { randomUUID } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import { mkdir, open, rm, writeFile } from 'node:fs/promises';
import { dirname, join, resolve, sep } from 'node:path';
import { Readable } from 'node:stream';
import type { Bucket, Listing } from '../../clients/buckets/bucket.js';
import { unlessMissing } from '../parquet/layout.js';
import { messageOf, SetupError } from '../../common/errors.js';
import { moveDurably } from '../../clients/files/durable.js';

/** A Parquet folder as a bucket, so that both are compacted in the same way. */
export function folderAsBucket(path: string): Bucket {
  const root = resolve(path);
  const name = `parquet://${path}`;
  const failed = (error: unknown): never => {
    throw new SetupError(`Cannot rewrite ${name}: ${messageOf(error)}`);
  };

  function listing(start: string, shallow: boolean): Listing {
    const folder = start.replace(/[^/]*$/, '');
    const keys = unlessMissing(() =>
      readdirSync(join(root, folder), { recursive: !shallow, encoding: 'utf8' }),
    ).map((entry) => folder + entry.replaceAll(sep, '/'));
    const found: Listing = { objects: [], folders: [] };
    for (const key of keys.filter((each) => each.startsWith(start)).sort()) {
      const stats = statSync(join(root, key), { throwIfNoEntry: false });
      if (stats?.isFile())
        found.objects.push({ key, size: stats.size, version: `${stats.mtimeMs}` });
      else if (stats && shallow) found.folders.push(`${key}/`);
    }
    return found;
  }

  async function put(key: string, content: Buffer): Promise<void> {
    // Readers pass over a name that starts with a dot.
    const draft = join(root, dirname(key), `.${randomUUID()}.draft`);
    await mkdir(dirname(draft), { recursive: true });
    try {
      await writeFile(draft, content);
      await moveDurably(draft, join(root, key), root);
    } finally {
      await rm(draft, { force: true });
    }
  }

  return {
    name,
    list(start, { shallow = false } = {}) {
      try {
        return Readable.from([listing(start, shallow)]);
      } catch (error) {
        return failed(error);
      }
    },
    get: (key) =>
      open(join(root, key)).then(
        (file) => file.createReadStream(),
        (error: unknown) =>
          (error as NodeJS.ErrnoException).code === 'ENOENT' ? undefined : failed(error),
      ),
    put: (key, content) => put(key, content).catch(failed),
    remove: (key) => rm(join(root, key), { force: true }).catch(failed),
    close: () => undefined,
  };
}
