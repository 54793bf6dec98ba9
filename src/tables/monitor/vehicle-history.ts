import { SNAPSHOTS_SEEN } from '../copies.js';
import { addedIn, nullable, required, type Table } from '../table.js';

export const VEHICLE_HISTORY: Table = {
  name: 'vehicle_history',
  version: 2,
  description: 'One row for each vehicle report in each snapshot, whatever its status.',
  partitionBy: 'vehicle_timestamp',
  clusterBy: ['route_id', 'trip_id'],
  copies: {},
  columns: [
    required('vehicle_timestamp', 'TIMESTAMP', 'The time of the report, else of the snapshot.'),
    required('feed_timestamp', 'TIMESTAMP', 'The time in the header of the snapshot.'),
    required(
      'service_date',
      'DATE',
      "The trip's start date, else the date in the agency's time zone.",
    ),
    required('service_hour', 'INTEGER', "The hour of the report on the agency's clock, 0 to 23."),
    required('feed_id', 'STRING', 'The short name of the feed.'),
    nullable('route_id', 'STRING', 'From the report, its trip update or the schedule.'),
    nullable('trip_id', 'STRING', 'NULL for a vehicle that is on no trip.'),
    nullable('vehicle_id', 'STRING', 'The NYCT train id, else the vehicle id.'),
    nullable(
      'vehicle_type',
      'STRING',
      'SUBWAY, BUS, LIGHT_RAIL, RAIL and so on. It needs --gtfs, except on the subway.',
    ),
    nullable(
      'current_status',
      'STRING',
      'STOPPED_AT, INCOMING_AT or IN_TRANSIT_TO, where the feed says.',
    ),
    nullable('stop_id', 'STRING', 'The stop that the status refers to.'),
    nullable('current_stop_sequence', 'INTEGER', 'The place of the stop in the trip.'),
    nullable('latitude', 'FLOAT', 'In degrees. The subway reports no positions.'),
    nullable('longitude', 'FLOAT', 'In degrees.'),
    required(
      'position_cleansed',
      'BOOLEAN',
      'The position was impossible or outside --bounds, and is left out.',
    ),
    nullable('bearing', 'FLOAT', 'In degrees clockwise from north.'),
    nullable('speed', 'FLOAT', 'In metres a second.'),
    nullable(
      'delay_seconds',
      'INTEGER',
      "From the trip's update, where the feed gives one. Negative when early.",
    ),
    required('row_id', 'STRING', 'Depends on the report alone. Rows that share it are repeats.'),
    ...addedIn(2, SNAPSHOTS_SEEN),
  ],
};
