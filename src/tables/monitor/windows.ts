import { SNAPSHOTS_SEEN } from '../copies.js';
import { addedIn, nullable, repeated, required, type Table } from '../table.js';

const ROW_ID = required('row_id', 'STRING', 'Rows that share it are repeats.');

export const ROUTE_WINDOWS: Table = {
  name: 'route_windows',
  version: 2,
  description: 'One row for each route and 5 minutes, unless its feed was at fault throughout.',
  partitionBy: 'window_start',
  clusterBy: ['route_id'],
  copies: {},
  columns: [
    required('window_start', 'TIMESTAMP', 'On a multiple of 5 minutes.'),
    required('window_end', 'TIMESTAMP', '5 minutes later.'),
    required('feed_id', 'STRING', 'The feed that last reported the route.'),
    required('route_id', 'STRING', 'The route.'),
    nullable('route_name', 'STRING', 'From --gtfs.'),
    required('active_vehicles', 'INTEGER', 'Running at the end of the window.'),
    required('expected_vehicles', 'INTEGER', 'Expected at the end of the window.'),
    required('missing_vehicles', 'INTEGER', 'Missing at the end of the window.'),
    nullable(
      'mean_delay_seconds',
      'FLOAT',
      'Over the reports of running vehicles that have a delay.',
    ),
    required('worst_level', 'STRING', 'The worst level of any of its minutes.'),
    ROW_ID,
    ...addedIn(2, SNAPSHOTS_SEEN),
  ],
};

export const SYSTEM_STATUS: Table = {
  name: 'system_status',
  version: 2,
  description: 'One row a minute, over all the feeds of one monitor.',
  partitionBy: 'status_time',
  clusterBy: [],
  copies: {},
  columns: [
    required('status_time', 'TIMESTAMP', 'On the minute.'),
    required('overall_status', 'STRING', 'A level, or UNKNOWN when no route has a working feed.'),
    required('routes', 'INTEGER', 'Routes with a working feed, and vehicles running or expected.'),
    required('active_vehicles', 'INTEGER', 'Running on those routes.'),
    required('missing_vehicles', 'INTEGER', 'Missing on those routes.'),
    repeated('severe_routes', 'STRING', 'Those at MAJOR or CRITICAL.'),
    repeated('feeds', 'STRING', 'The feeds that the row covers.'),
    repeated('silent_feeds', 'STRING', 'Those that are silent or cut short.'),
    ROW_ID,
    ...addedIn(2, SNAPSHOTS_SEEN),
  ],
};

export const HOURLY_BUSIEST: Table = {
  name: 'hourly_busiest',
  version: 2,
  description: 'One row an hour: the stop and track with the most arrivals.',
  partitionBy: 'hour_start',
  clusterBy: [],
  copies: {},
  columns: [
    required('hour_start', 'TIMESTAMP', "On the hour of the agency's clock."),
    required('stop_id', 'STRING', 'The stop. In a tie, the first by id.'),
    nullable('stop_name', 'STRING', 'From --gtfs.'),
    nullable(
      'track',
      'STRING',
      'The actual track, else the scheduled one. NULL where the feed has none.',
    ),
    required('arrivals', 'INTEGER', 'Each visit of a vehicle counts once.'),
    required(
      'minutes_observed',
      'INTEGER',
      'Under 60 for the first hour, and when the feeds were silent.',
    ),
    repeated('feeds', 'STRING', 'The feeds that the row covers.'),
    ROW_ID,
    ...addedIn(2, SNAPSHOTS_SEEN),
  ],
};
