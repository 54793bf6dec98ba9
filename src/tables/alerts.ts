import type { IsoTime } from '../common/time.js';
import { addedIn, nullable, repeated, required, type Table } from './table.js';

export type AlertRow = {
  alert_id: string;
  alert_type: string | null;
  affected_routes: string[];
  affected_stops: string[];
  active_period_start: IsoTime | null;
  active_period_end: IsoTime | null;
  header_text: string | null;
  description_text: string | null;
  created_at: IsoTime | null;
  updated_at: IsoTime | null;
  feed_timestamp: IsoTime;
  ingest_time: IsoTime;
  row_id: string;
  active_periods: { start: IsoTime | null; end: IsoTime | null }[];
  affected_trips: string[];
  cause: string | null;
  effect: string | null;
};

export const ALERTS: Table = {
  name: 'service_alerts_test',
  version: 2,
  description: 'One row for each alert in each snapshot.',
  partitionBy: 'feed_timestamp',
  clusterBy: ['alert_type'],
  searchable: ['header_text', 'description_text'],
  copies: null,
  columns: [
    required('alert_id', 'STRING', 'The feed entity.'),
    nullable('alert_type', 'STRING', 'The Mercury alert type, such as Delays.'),
    repeated('affected_routes', 'STRING', 'The routes that it names, sorted.'),
    repeated('affected_stops', 'STRING', 'The stops that it names, sorted.'),
    nullable('active_period_start', 'TIMESTAMP', 'The start of its first period.'),
    nullable('active_period_end', 'TIMESTAMP', 'The end of its first period.'),
    nullable('header_text', 'STRING', 'The headline, in plain English.'),
    nullable('description_text', 'STRING', 'The details, in plain English.'),
    nullable('created_at', 'TIMESTAMP', 'When the agency created it.'),
    nullable('updated_at', 'TIMESTAMP', 'When the agency last changed it.'),
    required('feed_timestamp', 'TIMESTAMP', 'The time in the header of the snapshot.'),
    required('ingest_time', 'TIMESTAMP', 'When it was polled or published, else feed_timestamp.'),
    nullable('row_id', 'STRING', 'Depends on the report alone. Rows that share it are repeats.'),
    {
      ...repeated('active_periods', 'RECORD', 'Every period, in feed order.'),
      fields: [
        nullable('start', 'TIMESTAMP', 'NULL when open at the start.'),
        nullable('end', 'TIMESTAMP', 'NULL when open at the end.'),
      ],
    },
    ...addedIn(
      2,
      repeated('affected_trips', 'STRING', 'The trips that it names, sorted.'),
      nullable('cause', 'STRING', 'As GTFS-Realtime names it, such as MAINTENANCE.'),
      nullable('effect', 'STRING', 'As GTFS-Realtime names it, such as DETOUR.'),
    ),
  ],
};
