import { append, getOrCreate, sum } from '../../common/collections.js';
import { MINUTE, type Seconds } from '../../common/time.js';
import {
  hasSameTracks,
  isSameTrip,
  LISTING_TTL,
  listingOf,
  newestBefore,
  SUPERSEDED_TTL,
  type Listing,
} from '../../processors/tracks/listing.js';
import type { TrackQuery, TrackStore } from '../../processors/tracks/track-store.js';
import type { Trip } from '../../feed/snapshot.js';

/** Feed time between two sweeps for expired entries. */
const SWEEP_INTERVAL: Seconds = 20 * MINUTE;

/** While a feed's clock stands still, what it has stopped listing goes after this many calls. */
const FROZEN_CALLS = 120;

/** All that is known under one `trip|stop`. */
interface Entry {
  listings: Listing[];
  usedAt: Seconds;
  /** The newest time of any listing. */
  listedAt: Seconds;
  /** Whose clock it expires by. One feed's backlog can be days behind another's. */
  feed: string;
  /** How many calls of its feed there had been when it was last listed. */
  listedInCall: number;
}

/** Where one feed has got to. */
interface FeedClock {
  sweptAt: Seconds;
  calls: number;
  /** A time listed in the latest call, and how many calls came before it. */
  time: Seconds;
  sinceCall: number;
}

export interface MemoryStore extends TrackStore {
  /** How many `trip|stop` entries it holds. */
  size(): number;
}

/** One `trip|stop`, as a checkpoint holds it. */
export type SavedEntry = Pick<Entry, 'listings' | 'usedAt'>;

/** A memory store whose contents can outlive the process. */
export interface MemoryCache extends MemoryStore {
  /** By feed. */
  save(): Map<string, SavedEntry[]>;
  /** Merges them with what it holds. */
  restore(feed: string, entries: readonly SavedEntry[]): void;
}

/** A store for one process. Entries expire by feed time, so a replay forgets as a live run does. */
export const createMemoryStore: () => MemoryStore = createMemoryCache;

export function createMemoryCache(): MemoryCache {
  const trips = new Map<string, Map<string, Entry>>();
  const tripIdsByTrain = new Map<string | null, string[]>();
  const clocks = new Map<string, FeedClock>();

  function add(feed: string, listing: Listing, watermark: Seconds, call: number): Entry {
    const { trip, stopId, times } = listing;
    const stops = getOrCreate(trips, trip.tripId, newStops);
    const listedAt = newestBefore(times, Infinity);
    const entry = stops.get(stopId);
    if (!entry) {
      const first = { listings: [listing], usedAt: 0, listedAt, feed, listedInCall: call };
      stops.set(stopId, first);
      return first;
    }
    entry.feed = feed;
    entry.listedInCall = call;
    entry.listedAt = Math.max(entry.listedAt, listedAt);
    const place = entry.listings.findIndex(
      (other) => hasSameTracks(other, listing) && isSameTrip(other.trip, trip),
    );
    const known = place < 0 ? undefined : entry.listings[place];
    if (!known) entry.listings.push(listing);
    else entry.listings[place] = listingOf(trip, known, stillNeeded(known.times, times, watermark));
    return entry;
  }

  function addTrain({ trainId, tripId }: Trip): void {
    if (trainId === null) return;
    const tripIds = tripIdsByTrain.get(trainId) ?? [];
    if (!tripIds.includes(tripId)) tripIdsByTrain.set(trainId, [...tripIds, tripId]);
  }

  function use(tripId: string, { stopId, askedAt }: TrackQuery): Listing[] {
    const entry = trips.get(tripId)?.get(stopId);
    if (!entry || askedAt - touchedBefore(entry, askedAt) > LISTING_TTL) return [];
    entry.usedAt = Math.max(entry.usedAt, askedAt);
    return entry.listings;
  }

  function answer(question: TrackQuery): Listing[] {
    const { tripId, trainId } = question;
    let listings = use(tripId, question);
    for (const other of tripIdsByTrain.get(trainId) ?? []) {
      if (other !== tripId) listings = listings.concat(use(other, question));
    }
    return listings;
  }

  function sweep(feed: string, watermark: Seconds, clock: FeedClock): void {
    const isExpired = ({ listedAt, usedAt, listedInCall }: Entry): boolean =>
      watermark - Math.max(listedAt, usedAt) > LISTING_TTL ||
      (listedAt === clock.time && clock.calls - listedInCall >= FROZEN_CALLS);
    for (const [tripId, stops] of trips) {
      stops.forEach((entry, stopId) => {
        if (entry.feed !== feed) return;
        if (isExpired(entry)) stops.delete(stopId);
        else if (entry.listings.length > 1) entry.listings = withoutPastDays(entry, watermark);
      });
      if (stops.size === 0) trips.delete(tripId);
    }
    for (const [trainId, tripIds] of tripIdsByTrain) {
      const living = tripIds.filter((tripId) => trips.has(tripId));
      if (living.length === 0) tripIdsByTrain.delete(trainId);
      else tripIdsByTrain.set(trainId, living);
    }
  }

  return {
    remember(feed, listings, watermark) {
      const clock = getOrCreate(clocks, feed, () => ({
        sweptAt: 0,
        calls: 0,
        time: 0,
        sinceCall: 0,
      }));
      const time = newestBefore(listings.at(-1)?.times ?? [], Infinity);
      if (time !== clock.time) Object.assign(clock, { time, sinceCall: clock.calls });
      const isFrozen = (++clock.calls - clock.sinceCall) % FROZEN_CALLS === 0;
      if (isFrozen || Math.abs(watermark - clock.sweptAt) >= SWEEP_INTERVAL) {
        sweep(feed, watermark, clock);
        clock.sweptAt = watermark;
      }
      for (const listing of listings) {
        add(feed, listing, watermark, clock.calls);
        addTrain(listing.trip);
      }
      return Promise.resolve();
    },
    recall: (questions) => Promise.resolve(questions.map(answer)),
    save() {
      const saved = new Map<string, SavedEntry[]>();
      for (const stops of trips.values()) {
        for (const { feed, listings, usedAt } of stops.values())
          append(saved, feed, { listings, usedAt });
      }
      return saved;
    },
    restore(feed, entries) {
      for (const { listings, usedAt } of entries) {
        for (const listing of listings) {
          const entry = add(feed, listing, 0, clocks.get(feed)?.calls ?? 0);
          entry.usedAt = Math.max(entry.usedAt, usedAt);
          addTrain(listing.trip);
        }
      }
    },
    size: () => sum(trips.values(), (stops) => stops.size),
  };
}

const newStops = (): Map<string, Entry> => new Map();

function touchedBefore({ listings, usedAt }: Entry, before: Seconds): Seconds {
  return listings.reduce((time, { times }) => Math.max(time, newestBefore(times, before)), usedAt);
}

/** Of the times before the watermark, only the newest can still be an answer. */
function stillNeeded(
  known: readonly Seconds[],
  added: readonly Seconds[],
  watermark: Seconds,
): Seconds[] {
  const oldest = Math.max(newestBefore(known, watermark), newestBefore(added, watermark));
  const kept = known.filter((time) => time >= oldest && !added.includes(time));
  for (const time of added) if (time >= oldest) kept.push(time);
  return kept;
}

function withoutPastDays({ listings }: Entry, watermark: Seconds): Listing[] {
  return listings.filter(({ times }) => times.some((time) => watermark - time <= SUPERSEDED_TTL));
}
