/** Objects are copied to the temporary folder a batch at a time, and read there like any file. */
import { sidecarOf } from '../../../clients/files/sidecar.js';
import { forEachConcurrently } from '../../../common/async.js';
import { HOUR, type Seconds } from '../../../common/time.js';
import { buildCatalog } from '../catalog.js';
import type { ReadContext } from '../context.js';
import type { InputFile } from '../inputs.js';
import type { DeferredPart, SortedPart } from '../merge.js';
import { LEAD } from '../order.js';
import type { InputObject } from './listing.js';

const DOWNLOADS_AT_ONCE = 16;
const BATCH_OBJECTS = 256;
const BATCH_BYTES = 16 * 2 ** 20;
const BATCH_LENGTH: Seconds = HOUR;

interface Batch {
  from: Seconds;
  objects: InputObject[];
  bytes: number;
  files?: Promise<InputFile[]>;
}

export async function download(
  objects: InputObject[],
  { report }: ReadContext,
): Promise<InputFile[]> {
  const files: InputFile[] = [];
  async function fetch({ root, key, mayHaveSidecar }: InputObject): Promise<void> {
    const { connection, feed, prefix } = root;
    const origin = connection.urlOf(key);
    const path = await connection.download(key);
    const sidecarKey = mayHaveSidecar ? sidecarOf(key) : undefined;
    const sidecar = path && sidecarKey && (await connection.download(sidecarKey));
    if (path) files.push({ path, origin, named: key === prefix, feed, sidecar });
    else report.failure(origin, 'it was deleted during the replay');
  }
  await forEachConcurrently(objects, fetch, DOWNLOADS_AT_ONCE);
  return files;
}

/** Each part fetches its objects when the replay nears them, and drops them after their last snapshot. */
export function inBatches(
  objects: InputObject[],
  context: ReadContext,
  signal: AbortSignal,
): DeferredPart[] {
  const batches = split(objects);
  const filesOf = (batch: Batch): Promise<InputFile[]> =>
    (batch.files ??= download(batch.objects.splice(0), context));

  return batches.map((batch, index) => ({
    from: batch.from - LEAD,
    async open() {
      const files = await filesOf(batch);
      batch.files = Promise.resolve([]);
      const next = batches[index + 1];
      // It arrives while this one is replayed. A failure is met again when its turn comes.
      if (next && next.bytes <= BATCH_BYTES) filesOf(next).catch(() => undefined);
      return thenRemove(await buildCatalog(files, context, signal, batch.from), files, context);
    },
  }));
}

function split(objects: InputObject[]): Batch[] {
  const batches: Batch[] = [];
  for (const object of objects.sort((a, b) => (a.from ?? 0) - (b.from ?? 0))) {
    const { from = 0, size } = object;
    const last = batches.at(-1);
    if (
      last &&
      last.objects.length < BATCH_OBJECTS &&
      last.bytes + size <= BATCH_BYTES &&
      from < last.from + BATCH_LENGTH
    ) {
      last.objects.push(object);
      last.bytes += size;
    } else batches.push({ from, objects: [object], bytes: size });
  }
  return batches;
}

function thenRemove(parts: SortedPart[], files: InputFile[], { temp }: ReadContext): SortedPart[] {
  let unfinished = parts.length;
  function removeIfFinished(): void {
    if (unfinished > 0) return;
    for (const { path, sidecar } of files) {
      temp.remove(path);
      if (sidecar) temp.remove(sidecar);
    }
  }
  removeIfFinished();
  return parts.map((part) => ({
    from: part.from,
    async *snapshots(signal) {
      yield* part.snapshots(signal);
      unfinished -= 1;
      removeIfFinished();
    },
  }));
}
