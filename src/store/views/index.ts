import { BIGQUERY, DUCKDB, POSTGRESQL } from '../../sql/dialects.js';
import { ALERTS } from '../../tables/alerts.js';
import { ARRIVALS } from '../../tables/arrivals.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import type { Table } from '../../tables/table.js';
import { alertCallsView } from './alert-calls.js';
import { TRIPS_PERFORMED } from '../../tables/trips-performed.js';
import { arrivalsView, sightingsByDay } from './arrivals.js';
import { arrivalsInDuckDb, headwaysInDuckDb, type ViewSource } from './by-day.js';
import { distinctView } from './distinct.js';
import { arrivalsByDay, headwaysView } from './headways.js';
import { performanceView } from './performance.js';

export interface View {
  name: string;
  description: string;
  /** A store has the view if it has these tables. Any other that it reads and lacks counts as empty. */
  tables: readonly Table[];
  /** With `${name}` for each table or view that it reads, which Terraform fills in. */
  bigQuery: string;
  /** It reads no other view, so a user may replace any of them. Absent where DuckDB has no need of it. */
  duckDb?: (sourceOf: (table: Table) => ViewSource) => string;
  /** Absent where it is not kept in PostgreSQL. `sourceOf` gives SQL that can follow FROM. */
  postgres?: (sourceOf: (table: Table) => string) => string;
}

const ONE_COPY = 'One copy of each row: the one with the most of the feed behind it.';

/** The one list of views. `npm run generate` writes BigQuery's files from it. */
export const VIEWS: readonly View[] = [
  {
    name: 'vehicle_positions_distinct',
    description: ONE_COPY,
    tables: [ARRIVALS],
    bigQuery: distinctView(ARRIVALS, '${positions}'),
    duckDb: (sourceOf) => distinctView(ARRIVALS, sourceOf(ARRIVALS).name),
  },
  {
    name: 'service_alerts_distinct',
    description: 'One copy of each row, the first to be ingested.',
    tables: [ALERTS],
    bigQuery: distinctView(ALERTS, '${alerts}'),
    duckDb: (sourceOf) => distinctView(ALERTS, sourceOf(ALERTS).name),
  },
  {
    name: 'stop_events_distinct',
    description: ONE_COPY,
    tables: [STOP_EVENTS],
    bigQuery: distinctView(STOP_EVENTS, '${stop_events}'),
  },
  {
    name: 'alert_calls',
    description: 'One row for each alert and each stop event that it covers.',
    tables: [ALERTS, STOP_EVENTS],
    bigQuery: alertCallsView(BIGQUERY, '${alerts}', '${stop_events_distinct}'),
    duckDb: (sourceOf) => alertCallsView(DUCKDB, sourceOf(ALERTS).name, sourceOf(STOP_EVENTS).name),
  },
  {
    name: 'trips_performed_distinct',
    description: ONE_COPY,
    tables: [TRIPS_PERFORMED],
    bigQuery: distinctView(TRIPS_PERFORMED, '${trips_performed}'),
  },
  {
    name: 'performance',
    description: 'Lateness, waits and service delivered, for each route, direction and hour.',
    tables: [STOP_EVENTS],
    bigQuery: performanceView(BIGQUERY, '${stop_events_distinct}', '${trips_performed_distinct}'),
    duckDb: (sourceOf) =>
      performanceView(DUCKDB, sourceOf(STOP_EVENTS).name, sourceOf(TRIPS_PERFORMED).name),
    postgres: (sourceOf) =>
      performanceView(POSTGRESQL, sourceOf(STOP_EVENTS), sourceOf(TRIPS_PERFORMED)),
  },
  {
    name: 'arrivals',
    description: 'One row for each visit of a train to a stop.',
    tables: [ARRIVALS],
    bigQuery: arrivalsView(BIGQUERY, sightingsByDay(BIGQUERY, '${positions_distinct}')),
    duckDb: (sourceOf) => arrivalsInDuckDb(sourceOf(ARRIVALS)),
  },
  {
    name: 'headways',
    description:
      'Every arrival, with the time since the previous train at that stop on that track.',
    tables: [ARRIVALS],
    bigQuery: headwaysView(BIGQUERY, arrivalsByDay(BIGQUERY, '${arrivals}')),
    duckDb: (sourceOf) => headwaysInDuckDb(sourceOf(ARRIVALS)),
  },
];
