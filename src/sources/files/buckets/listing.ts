import type { StoredObject } from '../../../clients/buckets/bucket.js';
import { isSidecar, sidecarOf } from '../../../clients/files/sidecar.js';
import { SetupError } from '../../../common/errors.js';
import type { Seconds } from '../../../common/time.js';
import type { ReadContext } from '../context.js';
import { isHidden } from '../formats.js';
import {
  datingPartOf,
  isWithinOneDay,
  periodOfFile,
  periodOfFolder,
  periodOfPartition,
} from '../name-time.js';
import type { Connection } from './connection.js';

/** An operand in a bucket. */
export interface Root {
  connection: Connection;
  prefix: string;
  feed: string | undefined;
  /** Whether an earlier operand leads to this key too. */
  isTaken(key: string): boolean;
}

export interface InputObject {
  root: Root;
  key: string;
  size: number;
  /** The earliest time that its name allows, if it tells any. */
  from: Seconds | undefined;
  mayHaveSidecar: boolean;
}

export interface Found {
  objects: InputObject[];
  /** A day's partition is listed only when the replay nears it, as years of keys would fill the memory. */
  days: { from: Seconds; list(): Promise<InputObject[]> }[];
}

/** What the operand leads to: everything in the folder of that name, or else the one object. */
export async function listRoot(root: Root, { report, span }: ReadContext): Promise<Found> {
  const { connection, prefix } = root;
  const top = prefix && `${prefix}/`;
  const dating = top.length - datingPartOf(top).length;
  const found: Found = { objects: [], days: [] };
  let lastHidden: string | undefined;
  let isEmpty = true;

  /** A hidden folder is reported once, as on a disk. */
  function isPassedOver(key: string): boolean {
    if (root.isTaken(key)) return true;
    const name = key.slice(top.length);
    if (!isHidden(name)) return false;
    const parts = name.split('/');
    const hidden = top + parts.slice(0, parts.findIndex(isHidden) + 1).join('/');
    if (hidden !== lastHidden) report.skipped(connection.urlOf(hidden));
    lastHidden = hidden;
    return true;
  }

  function inputOf({ key, size }: StoredObject, name: string): InputObject | undefined {
    const period = periodOfFile(name);
    if (span.rulesOut(period, () => period)) return undefined;
    return { root, key, size, from: period?.from, mayHaveSidecar: key === prefix };
  }

  async function walk(folder: string, shallow: boolean, inputs: InputObject[]): Promise<void> {
    const sidecars = new Set<string | undefined>();
    const first = inputs.length;
    for await (const { objects, folders } of connection.list(folder, shallow)) {
      isEmpty &&= objects.length + folders.length === 0;
      for (const object of objects) {
        // Consoles make an empty object to stand for a folder.
        if ((object.key.endsWith('/') && object.size === 0) || isPassedOver(object.key)) continue;
        if (isSidecar(object.key)) {
          sidecars.add(object.key);
          continue;
        }
        const input = inputOf(object, object.key.slice(dating));
        if (input) inputs.push(input);
      }
      for (const inner of folders) if (!isPassedOver(inner)) await enter(inner);
    }
    if (sidecars.size === 0) return;
    for (const input of inputs.slice(first)) {
      input.mayHaveSidecar ||= sidecars.has(sidecarOf(input.key));
    }
  }

  /** Within a day there may be a folder for each snapshot, so a day is listed in one go. */
  async function enter(folder: string): Promise<void> {
    const name = folder.slice(dating, -1);
    if (span.rulesOut(name, periodOfPartition)) return;
    const period = periodOfFolder(name);
    const isDay = !!period && isWithinOneDay(period);
    if (!isDay || !periodOfPartition(name)) return walk(folder, !isDay, found.objects);
    found.days.push({
      from: period.from,
      async list() {
        const inputs: InputObject[] = [];
        await walk(folder, false, inputs);
        return inputs;
      },
    });
  }

  if (span.rulesOut(top.slice(dating, -1), periodOfPartition)) return found;
  await walk(top, true, found.objects);
  if (!isEmpty || !prefix) return found;

  // A key comes before every longer one that starts with it.
  const { value } = await connection.list(prefix, true).next();
  const object = value?.objects[0];
  if (object?.key !== prefix) {
    throw new SetupError(
      `Cannot read ${connection.urlOf(prefix)}: there is no such object or folder`,
    );
  }
  const isWanted = !root.isTaken(prefix) && !isSidecar(prefix);
  const input = isWanted && inputOf(object, datingPartOf(prefix));
  return { objects: input ? [input] : [], days: [] };
}
