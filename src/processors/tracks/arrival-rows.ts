import { isoTime, type IsoTime, type Seconds } from '../../common/time.js';
import type { ArrivalRow } from '../../tables/arrivals.js';
import { distinctRowIds } from '../../tables/row-id.js';
import { completeTrip, type TrackLookup } from './lookup.js';
import type { Listing } from './listing.js';
import { match } from './match.js';
import { tracksAt } from './platform-codes.js';

/** `060300_A..N55R`, or a shuttle's `095650_GS.S04R`: the direction, then the path. */
const DIRECTION_AND_PATH = /_[^.]*\.\.?([NS])(\w+)?$/;

export interface RowContext {
  feed: string;
  time: Seconds;
  ingestTime: IsoTime;
  /** See `match`. */
  afterGap: boolean;
  snapshotsSeen: number;
}

/** The rows of one snapshot, one for each arrival. */
export function arrivalRows(
  lookups: readonly TrackLookup[],
  cached: ReadonlyMap<TrackLookup, readonly Listing[]>,
  { feed, time, ingestTime, afterGap, snapshotsSeen }: RowContext,
): ArrivalRow[] {
  const rowId = distinctRowIds();
  const feedTimestamp = isoTime(time);
  return lookups.map((lookup) => {
    const { entityId, stopId, stopSequence, status, time: arrivalTime } = lookup.arrival;
    const matched = match(lookup, cached.get(lookup) ?? [], afterGap);
    const fresh = matched?.isStale === false ? matched : undefined;
    const tracks = tracksAt(lookup.arrival.platform, fresh?.listing);
    const trip = completeTrip(lookup.trip, matched?.listing.trip);
    const parts = DIRECTION_AND_PATH.exec(trip.tripId);
    return {
      entity_id: entityId,
      trip_id: trip.tripId,
      route_id: trip.routeId ?? '',
      start_time: trip.startTime,
      start_date: trip.startDate,
      direction: parts?.[1] ?? 'U',
      path_id: parts?.[2] ?? null,
      train_id: trip.trainId,
      nyct_direction: trip.direction,
      scheduled_track: tracks?.scheduledTrack ?? null,
      actual_track: tracks?.actualTrack ?? null,
      stop_id: stopId,
      current_stop_sequence: stopSequence,
      current_status: status,
      vehicle_timestamp: isoTime(arrivalTime),
      feed_timestamp: feedTimestamp,
      ingest_time: ingestTime,
      row_id: rowId('arrival', time, entityId, trip.tripId, stopId, status, arrivalTime),
      feed_id: feed,
      enrichment: tracks ? 'ENRICHED' : matched ? 'STALE' : 'NO_TRACK',
      track_source: fresh?.source ?? (tracks ? 'SNAPSHOT' : null),
      snapshots_seen: snapshotsSeen,
    };
  });
}
