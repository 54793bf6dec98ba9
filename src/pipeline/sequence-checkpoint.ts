/** A sequence's checkpoint, in each format that has been released. */
import type { Seconds } from '../common/time.js';
import {
  damaged,
  loadCheckpoint,
  saveCheckpoint,
  serialize,
  type CheckpointStore,
} from '../state/checkpoint.js';
import type { UnwrittenRow } from './outbox.js';
import { progressOf, type Progress, type SavedSequence, type Sequence } from './sequence.js';

interface Fields {
  sequence: SavedSequence<unknown>;
  unwritten: UnwrittenRow[];
  /** Format 2's. */
  position: Pick<Progress<unknown>, 'clock' | 'snapshotIds' | 'state'>;
  /** Format 1's, which was the monitor's alone. */
  state: { clock: Seconds | null };
}

export async function loadSequence(
  store: CheckpointStore,
  { processor }: Sequence,
  signal: AbortSignal,
): Promise<Pick<Fields, 'sequence' | 'unwritten'> | undefined> {
  const stored = await loadCheckpoint<Fields>(store, signal);
  if (!stored) return undefined;
  const { format, sequence, unwritten = [], state } = stored;
  if (sequence) return { sequence, unwritten };
  const position = state ? { clock: state.clock, snapshotIds: [], state } : stored.position;
  if (!position) throw damaged(store);
  const { clock, snapshotIds } = position;
  // The times were not kept. Counting each snapshot at the last of them is true for some hours.
  const times = snapshotIds.map(() => clock ?? 0);
  const main = {
    ...progressOf(processor.migrate(position.state, format)),
    clock,
    snapshotIds,
    times,
  };
  return { sequence: { main, lagging: new Map() }, unwritten };
}

/** Copies the sequence now. What stays unwritten is known only when the copy is saved. */
export function copySequence(
  store: CheckpointStore,
  sequence: Sequence,
): ((unwritten: UnwrittenRow[]) => Promise<void>) | undefined {
  const saved = sequence.toSave();
  if (!saved) return undefined;
  const copy = serialize(saved);
  return (unwritten) => saveCheckpoint(store, { sequence: copy, unwritten: serialize(unwritten) });
}
