import { getOrCreate } from '../../common/collections.js';
import type { Snapshot } from '../../feed/snapshot.js';
import type { ArrivalRow } from '../../tables/arrivals.js';
import { addTimeOnce, snapshotsSeenAt, type SnapshotTimes } from '../snapshot-times.js';
import { arrivalRows } from './arrival-rows.js';
import { cacheStopId, lookupsOf, type TrackLookup } from './lookup.js';
import type { Listing } from './listing.js';
import { needsCache } from './match.js';
import { createListingMerger } from './merge.js';
import type { TrackStore } from './track-store.js';

/** The snapshots of each feed that a store has been given. */
const timesByStore = new WeakMap<TrackStore, Map<string, SnapshotTimes>>();

/**
 * Gives a snapshot's arrivals their tracks, and remembers its assignments for later ones. Call it
 * with each feed's snapshots in time order.
 *
 * @param feed A short name for the feed, such as `ace`. It becomes the rows' `feed_id`.
 */
export async function enrich(
  snapshot: Snapshot,
  store: TrackStore,
  feed: string,
): Promise<ArrivalRow[]> {
  const { time, ingestTime } = snapshot;
  const lookups = lookupsOf(snapshot);
  const cached = await getListings(lookups, store);
  const merger = createListingMerger();
  merger.add(snapshot);
  await store.remember(feed, merger.finish(), time);
  const feeds = timesByStore.get(store) ?? new Map<string, SnapshotTimes>();
  timesByStore.set(store, feeds);
  const times = getOrCreate(feeds, feed, () => []);
  addTimeOnce(times, time);
  const snapshotsSeen = snapshotsSeenAt(times, time);
  return arrivalRows(lookups, cached, { feed, time, ingestTime, afterGap: false, snapshotsSeen });
}

/** Asks the store, in one call, about the arrivals that their own snapshots leave open. */
export async function getListings(
  lookups: readonly TrackLookup[],
  store: TrackStore,
): Promise<Map<TrackLookup, Listing[]>> {
  const open = lookups.filter(needsCache);
  const answers = await store.recall(
    open.map(({ trip, arrival, snapshotTime }) => ({
      tripId: trip.tripId,
      trainId: trip.trainId,
      stopId: cacheStopId(arrival),
      askedAt: snapshotTime,
    })),
  );
  return new Map(open.map((lookup, index) => [lookup, answers[index] ?? []]));
}
