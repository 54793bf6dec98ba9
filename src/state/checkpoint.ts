/** A checkpoint is a copy of a stage's state, from which a restart goes on. */
import { promisify } from 'node:util';
import { brotliCompress, brotliDecompressSync, constants } from 'node:zlib';
import { SetupError } from '../common/errors.js';

/** Raise it, and migrate where it is read, whenever a stored state changes its shape. */
const FORMAT = 3;

/** The states of vehicles are much alike, so even this quick setting shrinks them twentyfold. */
const COMPRESSION = {
  params: { [constants.BROTLI_PARAM_QUALITY]: 2, [constants.BROTLI_PARAM_LGWIN]: 24 },
};

/** Calls come in the order `load`, any number of `save`s, `close`. */
export interface CheckpointStore {
  readonly name: string;
  /** Waits until this process may own the checkpoint. Rejects if `signal` aborts first. */
  load(signal: AbortSignal): Promise<string | undefined>;
  /** Rejects when another process has taken over. */
  save(text: string): Promise<void>;
  close(): Promise<void>;
}

/** A map is stored as its entries, so that no id from a feed becomes a property name. */
interface StoredMap {
  entries: [unknown, unknown][];
}

/** A copy of plain data and maps, as they are now. */
export function serialize(state: unknown): string {
  return JSON.stringify(state, (_key, value: unknown) =>
    value instanceof Map ? { entries: [...value] } : value,
  );
}

/** @param fields Each is from `serialize`. */
export async function saveCheckpoint(
  store: CheckpointStore,
  fields: Record<string, string>,
): Promise<void> {
  const members = Object.entries(fields).map(([name, json]) => `${JSON.stringify(name)}:${json}`);
  const brotli = await promisify(brotliCompress)(`{${members.join(',')}}`, COMPRESSION);
  // Still JSON, so that an earlier release can say that the format is too new for it.
  await store.save(`{"format":${FORMAT},"brotli":"${brotli.toString('base64')}"}`);
}

/** The fields that were saved, with the format that they have. Undefined if there is no checkpoint. */
export async function loadCheckpoint<Fields>(
  store: CheckpointStore,
  signal: AbortSignal,
): Promise<(Partial<Fields> & { format: number }) | undefined> {
  const text = await store.load(signal);
  if (text === undefined) return undefined;
  let format: unknown;
  try {
    const stored = deserialize(text) as Partial<Fields> & { format?: unknown; brotli?: string };
    ({ format } = stored);
    if (format === 1 || format === 2) return { ...stored, format };
    if (typeof format === 'number' && format <= FORMAT) {
      const json = brotliDecompressSync(Buffer.from(stored.brotli ?? '', 'base64')).toString();
      return { ...(deserialize(json) as Partial<Fields>), format };
    }
  } catch {
    // It is reported below.
  }
  if (typeof format !== 'number' || format <= FORMAT) throw damaged(store);
  throw new SetupError(
    `The checkpoint in ${store.name} has format ${format}, and this Trackside knows formats up to ${FORMAT}. Upgrade Trackside.`,
  );
}

export const damaged = ({ name }: CheckpointStore): SetupError =>
  new SetupError(`The checkpoint in ${name} is damaged. Delete it to start afresh.`);

export function deserialize(text: string): unknown {
  return JSON.parse(text, (_key, value: unknown) =>
    isStoredMap(value) ? new Map(value.entries) : value,
  );
}

function isStoredMap(value: unknown): value is StoredMap {
  const hasEntries = value instanceof Object && 'entries' in value && Array.isArray(value.entries);
  return hasEntries && Object.keys(value).length === 1;
}
