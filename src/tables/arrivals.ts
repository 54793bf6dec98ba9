import type { IsoTime } from '../common/time.js';
import { SNAPSHOTS_SEEN } from './copies.js';
import { addedIn, nullable, required, type Table } from './table.js';

export type Enrichment = 'ENRICHED' | 'STALE' | 'NO_TRACK';
export type TrackSource = 'SNAPSHOT' | 'CACHE' | 'RENAMED_TRIP';

export type ArrivalRow = {
  entity_id: string;
  trip_id: string;
  route_id: string;
  start_time: string | null;
  start_date: string | null;
  direction: string;
  path_id: string | null;
  train_id: string | null;
  nyct_direction: string | null;
  scheduled_track: string | null;
  actual_track: string | null;
  stop_id: string;
  current_stop_sequence: number | null;
  current_status: string;
  vehicle_timestamp: IsoTime;
  feed_timestamp: IsoTime;
  ingest_time: IsoTime;
  row_id: string;
  feed_id: string;
  enrichment: Enrichment;
  track_source: TrackSource | null;
  snapshots_seen: number;
};

export const ARRIVALS: Table = {
  name: 'vehicle_positions_enriched',
  version: 2,
  description: 'One row for each STOPPED_AT or INCOMING_AT vehicle in each snapshot.',
  partitionBy: 'vehicle_timestamp',
  clusterBy: ['route_id', 'direction', 'stop_id'],
  copies: {
    completeWhen: { column: 'enrichment', equals: 'ENRICHED' },
    tieBreak: ['ingest_time DESC', 'actual_track'],
  },
  columns: [
    required('entity_id', 'STRING', 'The feed entity. Not stable between snapshots.'),
    required('trip_id', 'STRING', 'The trip. Ids repeat every day and can change in mid-run.'),
    required('route_id', 'STRING', 'The route, or an empty string where the feed names none.'),
    nullable('start_time', 'STRING', 'When the trip starts, HH:MM:SS in local time.'),
    nullable('start_date', 'STRING', 'The service date of the trip, YYYYMMDD.'),
    required('direction', 'STRING', 'N or S from the trip id, or U where it tells nothing.'),
    nullable('path_id', 'STRING', 'The stopping pattern from the trip id, such as 55R.'),
    nullable('train_id', 'STRING', 'The NYCT train id, which outlasts the renaming of a trip.'),
    nullable('nyct_direction', 'STRING', 'NORTH, EAST, SOUTH or WEST, from the NYCT extension.'),
    nullable('scheduled_track', 'STRING', 'The planned track. NULL unless ENRICHED.'),
    nullable('actual_track', 'STRING', 'The track last predicted. NULL unless ENRICHED.'),
    required('stop_id', 'STRING', 'The stop, which on the subway includes the direction.'),
    nullable('current_stop_sequence', 'INTEGER', 'The place of the stop in the trip.'),
    nullable('current_status', 'STRING', 'STOPPED_AT or INCOMING_AT.'),
    required('vehicle_timestamp', 'TIMESTAMP', 'The time of the report, else of the snapshot.'),
    required('feed_timestamp', 'TIMESTAMP', 'The time in the header of the snapshot.'),
    required('ingest_time', 'TIMESTAMP', 'When it was polled or published, else feed_timestamp.'),
    nullable('row_id', 'STRING', 'Depends on the report alone. Rows that share it are repeats.'),
    nullable('feed_id', 'STRING', 'The short name of the feed, such as ace.'),
    nullable('enrichment', 'STRING', 'ENRICHED, STALE or NO_TRACK.'),
    nullable('track_source', 'STRING', 'SNAPSHOT, CACHE or RENAMED_TRIP. NULL unless ENRICHED.'),
    ...addedIn(2, SNAPSHOTS_SEEN),
  ],
};
