/** Finds runs by feed and by id, so that a snapshot costs no more for the runs of other feeds. */
import type { Run, RunsState } from './state.js';
import { trainKey, tripKey } from './trip.js';

type Kind = 'updatesFeed' | 'vehiclesFeed' | 'train' | 'trip' | 'vehicle';
/** What a run's keys are made from. */
type Ids = Pick<Run, 'updatesFeed' | 'vehiclesFeed' | 'trip' | 'vehicleId'>;

const keysOf = ({ updatesFeed, vehiclesFeed, trip, vehicleId }: Ids): [Kind, string | null][] => [
  ['updatesFeed', updatesFeed],
  ['vehiclesFeed', vehiclesFeed],
  ['train', trainKey(trip)],
  ['trip', tripKey(trip)],
  ['vehicle', vehicleId],
];

/** Runs come oldest first, so that the order is the same after a restart. */
export interface RunIndex {
  /** The list is valid until the next change. */
  find(kind: Kind, key: string | null): readonly Run[];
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
  const lists: Record<Kind, Map<string | null, Run[]>> = {
    updatesFeed: new Map(),
    vehiclesFeed: new Map(),
    train: new Map(),
    trip: new Map(),
    vehicle: new Map(),
  };
  const indexed = new Map<Run, Ids>();
  const find: RunIndex['find'] = (kind, key) => lists[kind].get(key) ?? [];

  function remove(run: Run): void {
    const ids = indexed.get(run);
    indexed.delete(run);
    for (const [kind, key] of ids ? keysOf(ids) : []) {
      const runs = lists[kind].get(key);
      runs?.splice(runs.indexOf(run), 1);
      if (runs?.length === 0) lists[kind].delete(key);
    }
  }

  function update(run: Run): void {
    const { updatesFeed, vehiclesFeed, trip, vehicleId } = run;
    const old = indexed.get(run);
    if (
      old?.trip === trip &&
      old.vehicleId === vehicleId &&
      old.updatesFeed === updatesFeed &&
      old.vehiclesFeed === vehiclesFeed
    )
      return;
    remove(run);
    indexed.set(run, { updatesFeed, vehiclesFeed, trip, vehicleId });
    for (const [kind, key] of keysOf(run)) {
      if (key === null) continue;
      const runs = lists[kind].get(key) ?? [];
      runs.splice(runs.findLastIndex(({ number }) => number < run.number) + 1, 0, run);
      lists[kind].set(key, runs);
    }
  }

  return {
    find,
    ofFeed: (feed) =>
      find('updatesFeed', feed).concat(
        find('vehiclesFeed', feed).filter(({ updatesFeed }) => updatesFeed !== feed),
      ),
    update,
    remove,
  };
}
