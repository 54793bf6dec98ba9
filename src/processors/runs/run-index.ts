/** Finds runs by feed and by id, so that a snapshot costs no more for the runs of other feeds. */
import { getOrCreate } from '../../common/collections.js';
import type { Run, RunsState } from './state.js';
import { trainKey, tripKey } from './trip.js';

const KEYS = {
  updatesFeed: (run: Run) => run.updatesFeed,
  vehiclesFeed: (run: Run) => run.vehiclesFeed,
  train: (run: Run) => trainKey(run.trip),
  trip: (run: Run) => tripKey(run.trip),
  vehicle: (run: Run) => run.vehicleId,
};
type Kind = keyof typeof KEYS;
const KINDS = Object.keys(KEYS) as Kind[];

export interface RunIndex {
  /** Oldest first, so that the order is the same after a restart. */
  find(kind: Kind, key: string | null): Run[];
  ofFeed(feed: string): Run[];
  /** Call whenever a run is added, or its ids may have changed. */
  update(run: Run): void;
  remove(run: Run): void;
}

/** It is no part of the state, and is made again from it after a restart. */
const indexes = new WeakMap<RunsState, RunIndex>();

export function indexOf(state: RunsState): RunIndex {
  let index = indexes.get(state);
  if (index) return index;
  indexes.set(state, (index = createIndex()));
  for (const run of state.runs.values()) index.update(run);
  return index;
}

function createIndex(): RunIndex {
  const lists = KINDS.map(() => new Map<string, Set<Run>>());
  const keysOfRun = new Map<Run, (string | null)[]>();
  const runsAt = (kind: Kind, key: string | null): Iterable<Run> =>
    (key === null ? undefined : lists[KINDS.indexOf(kind)]?.get(key)) ?? [];
  const inOrder = (runs: Iterable<Run>): Run[] => [...runs].sort((a, b) => a.number - b.number);

  function move(run: Run, keyAt: (kind: Kind) => string | null): void {
    const keys = getOrCreate(keysOfRun, run, () => KINDS.map(() => null));
    lists.forEach((list, at) => {
      const [old, key] = [keys[at] ?? null, keyAt(KINDS[at] as Kind)];
      if (old === key) return;
      if (old !== null && list.get(old)?.delete(run) && list.get(old)?.size === 0) list.delete(old);
      if (key !== null) getOrCreate(list, key, () => new Set<Run>()).add(run);
      keys[at] = key;
    });
  }

  return {
    find: (kind, key) => inOrder(runsAt(kind, key)),
    ofFeed: (feed) =>
      inOrder(new Set([...runsAt('updatesFeed', feed), ...runsAt('vehiclesFeed', feed)])),
    update: (run) => move(run, (kind) => KEYS[kind](run)),
    remove(run) {
      move(run, () => null);
      keysOfRun.delete(run);
    },
  };
}
