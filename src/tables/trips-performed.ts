import type { IsoDate } from '../common/time-zone.js';
import type { IsoTime } from '../common/time.js';
import { SNAPSHOTS_SEEN } from './copies.js';
import { SETTLING } from './stop-events.js';
import { nullable, repeated, required, type Table } from './table.js';

const STATUSES = ['COMPLETED', 'PARTIAL', 'CANCELED', 'MISSED', 'UNKNOWN'] as const;
export type TripStatus = (typeof STATUSES)[number];

export type TripRow = {
  row_id: string;
  service_date: IsoDate;
  run_id: string | null;
  feed_id: string;
  route_id: string | null;
  direction: string | null;
  trip_id: string | null;
  scheduled_trip_id: string | null;
  vehicle_id: string | null;
  train_id: string | null;
  first_stop_id: string | null;
  last_stop_id: string | null;
  scheduled_start: IsoTime | null;
  scheduled_end: IsoTime | null;
  actual_start: IsoTime | null;
  actual_end: IsoTime | null;
  calls_made: number;
  calls_scheduled: number | null;
  status: TripStatus;
  is_final: boolean;
  /** The pipeline fills it in. */
  snapshots_seen: number | null;
  remaining_stop_ids: string[];
};

export const TRIPS_PERFORMED: Table = {
  name: 'trips_performed',
  version: 1,
  description: 'One row for each run, and one for each scheduled trip that had none.',
  partitionBy: 'service_date',
  clusterBy: ['route_id'],
  copies: {
    completeWhen: { column: 'is_final', equals: true },
    evidenceEndsAt(row) {
      const { actual_end, actual_start, scheduled_start } = row as TripRow;
      return Date.parse(actual_end ?? actual_start ?? scheduled_start ?? '') / 1000 + SETTLING;
    },
    tieBreak: ['calls_made DESC'],
  },
  columns: [
    required('row_id', 'STRING', 'That of its scheduled trip where it has one, else of its run.'),
    required('service_date', 'DATE', "The trip's start date, else the agency's day."),
    nullable(
      'run_id',
      'STRING',
      'As in stop_events. NULL for a scheduled trip that was never seen.',
    ),
    required('feed_id', 'STRING', 'The feed that had the run, or that has its route.'),
    nullable('route_id', 'STRING', 'The route, as last known.'),
    nullable('direction', 'STRING', 'N or S on the subway. Elsewhere direction_id, 0 or 1.'),
    nullable('trip_id', 'STRING', "The feed's id for the trip, as last known."),
    nullable(
      'scheduled_trip_id',
      'STRING',
      'Its trip in --gtfs. A run that has none is added service.',
    ),
    nullable('vehicle_id', 'STRING', 'The vehicle, where the feed names it.'),
    nullable('train_id', 'STRING', 'The NYCT train id, as last known.'),
    nullable('first_stop_id', 'STRING', 'Of its first call, else of its schedule.'),
    nullable('last_stop_id', 'STRING', 'Of its last call, else of its schedule.'),
    nullable('scheduled_start', 'TIMESTAMP', 'The scheduled departure from its first stop.'),
    nullable('scheduled_end', 'TIMESTAMP', 'The scheduled arrival at its last stop.'),
    nullable('actual_start', 'TIMESTAMP', 'The departure of its first call.'),
    nullable('actual_end', 'TIMESTAMP', 'The arrival of its last call.'),
    required('calls_made', 'INTEGER', 'Its stop events.'),
    nullable('calls_scheduled', 'INTEGER', 'The stops of its scheduled trip.'),
    required('status', 'STRING', `One of ${STATUSES.join(', ')}.`),
    required('is_final', 'BOOLEAN', 'False if the input ended before the trip was settled.'),
    SNAPSHOTS_SEEN,
    repeated(
      'remaining_stop_ids',
      'STRING',
      'The stops that its last trip update listed after its last call, in order.',
    ),
  ],
};
