import { parseBucketUrl } from '../../../clients/buckets/address.js';
import type { ReadContext } from '../context.js';
import type { InputFile } from '../inputs.js';
import type { DeferredPart } from '../merge.js';
import type { Operand } from '../operands.js';
import { LEAD } from '../order.js';
import { download, inBatches } from './batches.js';
import { connect, type Connection, type Retrier } from './connection.js';
import { listRoot, type Found, type Root } from './listing.js';

export interface BucketInputs {
  /** Copies of the objects whose names tell no time: only their content can put them in order. */
  files: InputFile[];
  parts: DeferredPart[];
}

/** Each object under `operands` once. The connections close when `signal` aborts. */
export async function openBucketInputs(
  operands: Operand[],
  context: ReadContext,
  retrier: Retrier,
  signal: AbortSignal,
): Promise<BucketInputs> {
  const connections = new Map<string, Connection>();
  const roots: Root[] = [];
  const found: Found[] = [];
  for (const { path, feed } of operands) {
    const address = parseBucketUrl(path);
    const name = `${address.service}://${address.bucket}`;
    const connection =
      connections.get(name) ?? (await connect(address, context.temp, retrier, signal));
    connections.set(name, connection);

    const { prefix } = address;
    const overlapping = roots.filter(
      (other) =>
        other.connection === connection &&
        (leadsTo(other.prefix, prefix) || leadsTo(prefix, other.prefix)),
    );
    const isTaken = (key: string): boolean =>
      overlapping.some((other) => leadsTo(other.prefix, key));
    const root = { connection, prefix, feed, isTaken };
    roots.push(root);
    found.push(await listRoot(root, context));
  }

  const objects = found.flatMap((each) => each.objects);
  const dated = objects.filter(({ from }) => from !== undefined);
  const undated = objects.filter(({ from }) => from === undefined);
  const days = found
    .flatMap((each) => each.days)
    .map((day) => ({
      from: day.from - LEAD,
      open: async () => inBatches(await day.list(), context, signal),
    }));
  return {
    files: await download(undated, context),
    parts: [...inBatches(dated, context, signal), ...days],
  };
}

function leadsTo(prefix: string, key: string): boolean {
  return prefix === '' || key === prefix || key.startsWith(`${prefix}/`);
}
