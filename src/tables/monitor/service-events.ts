import type { IsoTime } from '../../common/time.js';
import { SNAPSHOTS_SEEN } from '../copies.js';
import { addedIn, nullable, required, type Table } from '../table.js';
import type { Level } from './levels.js';

const KINDS = [
  'MISSING_VEHICLE',
  'VEHICLE_RETURNED',
  'STALLED_VEHICLE',
  'STALL_ENDED',
  'LONG_TRIP',
  'LONG_GAP',
  'LONG_GAP_ENDED',
  'SLOW_SECTION',
  'SLOW_SECTION_ENDED',
  'REROUTE',
  'REROUTE_ENDED',
  'ROUTE_LEVEL',
  'FEED_SILENT',
  'FEED_RESTORED',
] as const;

export type EventKind = (typeof KINDS)[number];

export type EventRow = {
  event_time: IsoTime;
  kind: EventKind;
  level: Level;
  feed_id: string;
  route_id: string | null;
  trip_id: string | null;
  vehicle_id: string | null;
  stop_id: string | null;
  since: IsoTime | null;
  stops_to_go: number | null;
  running_vehicles: number | null;
  expected_vehicles: number | null;
  previous_level: Level | null;
  evidence: string;
  row_id: string;
};

export const SERVICE_EVENTS: Table = {
  name: 'service_events',
  version: 2,
  description: 'One row each time the monitor finds something wrong, or right again.',
  partitionBy: 'event_time',
  searchable: ['evidence'],
  clusterBy: ['kind', 'route_id'],
  copies: {},
  columns: [
    required('event_time', 'TIMESTAMP', 'When it was raised, in feed time.'),
    required('kind', 'STRING', `One of ${KINDS.join(', ')}.`),
    required('level', 'STRING', "A route's new level. For the other kinds, a fixed severity."),
    required('feed_id', 'STRING', 'The short name of the feed.'),
    nullable('route_id', 'STRING', 'NULL for the events of a feed.'),
    nullable('trip_id', 'STRING', 'The trip, as last seen.'),
    nullable('vehicle_id', 'STRING', 'The NYCT train id, else the vehicle id.'),
    nullable('stop_id', 'STRING', 'Where the vehicle was last seen, or where it was found.'),
    nullable('since', 'TIMESTAMP', 'When it began. The event that ends another has the same.'),
    nullable(
      'stops_to_go',
      'INTEGER',
      'At the last sighting, counting the stop that it was at or bound for.',
    ),
    nullable('running_vehicles', 'INTEGER', 'For ROUTE_LEVEL.'),
    nullable('expected_vehicles', 'INTEGER', 'For ROUTE_LEVEL.'),
    nullable('previous_level', 'STRING', 'For ROUTE_LEVEL.'),
    required('evidence', 'STRING', 'The same in a sentence, whose wording may change.'),
    required('row_id', 'STRING', 'Rows that share it are repeats.'),
    ...addedIn(2, SNAPSHOTS_SEEN),
  ],
};
