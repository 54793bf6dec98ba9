/** The star's fact tables, and how DuckDB makes their columns. */
import { quoteText } from '../../sql/quote.js';

/** The keys that facts use, for each dimension that is not complete from the start. */
export interface Members {
  dates: number[];
  routes: string[];
  stops: string[];
  tracks: string[];
}

export interface FactTable {
  name: string;
  format: number;
  /** What one row is, for messages. */
  noun: string;
  key: string;
  /** The SQL files that create its first format, that lead to each later one, and that add its keys. */
  scripts: { table: string; upgrades?: string[]; keys: string };
  /** What is counted on both sides of a load: the facts, a `subset` of them, and an `amount`. */
  totals: { subset: string; amount: string; ofSource: string; ofFacts: string };
  /** Each column, as DuckDB makes it from a row of the source. */
  columns(zone: string): Record<string, string>;
  /** The columns that refer to each dimension. */
  references: Record<keyof Members, string[]>;
  /** For PostgreSQL: the source's day that a fact came from. */
  day: string;
  /** For PostgreSQL: when the fact `stale` is the fact `fresh` under an older key. */
  isRenamed?: string;
  /** For PostgreSQL: when the fact `stored` must not be replaced by the fact `copied`. */
  isSettled?: string;
}

const CALL_TOTALS: FactTable['totals'] = {
  subset: 'with a track',
  amount: 'seconds of dwell',
  ofSource: `count(*), count(nullif(actual_track, 'unknown')), coalesce(sum(dwell_seconds), 0)`,
  ofFacts: `count(*), count(nullif(track_id, 'unknown')), coalesce(sum(dwell_seconds), 0)`,
};

/** PostgreSQL's text cannot hold U+0000. */
const text = (sql: string): string => `replace(${sql}, chr(0), '\uFFFD')`;
/** Without a zone, which DuckDB writes much faster. The load's session is in UTC. */
const utc = (sql: string): string => `make_timestamp(epoch_us(${sql}))`;
const dateId = (sql: string): string => `10000 * year(${sql}) + 100 * month(${sql}) + day(${sql})`;
const trainOf = (fact: string): string =>
  `coalesce(${fact}.train_id, concat(${fact}.feed_id, ' ', ${fact}.trip_id))`;

/** Columns that have the same name in the source. */
function carried(names: string[], convert = (sql: string) => sql): Record<string, string> {
  return Object.fromEntries(names.map((name) => [name, convert(name)]));
}

function sharedColumns(time: string, zone: string): Record<string, string> {
  const local = `timezone(${quoteText(zone)}, ${time})`;
  return {
    date_id: dateId(local),
    time_id: `100 * hour(${local}) + 30 * (minute(${local}) // 30)`,
    route_id: text(`coalesce(route_id, '')`),
  };
}

function callColumns(time: string, zone: string): Record<string, string> {
  return {
    ...sharedColumns(time, zone),
    track_id: text(`coalesce(actual_track, 'unknown')`),
    ...carried(['headway_seconds', 'stop_headway_seconds', 'dwell_seconds', 'direction']),
    ...carried(['stop_id', 'scheduled_track', 'feed_id', 'trip_id', 'train_id'], text),
  };
}

export const FACT_ARRIVALS: FactTable = {
  name: 'fact_arrivals',
  format: 1,
  noun: 'arrival',
  key: 'arrival_id',
  scripts: { table: 'facts', keys: 'keys' },
  totals: CALL_TOTALS,
  columns: (zone) => ({
    arrival_id: 'arrival_id',
    ...carried(['arrived_at', 'last_seen'], utc),
    ...callColumns('arrived_at', zone),
  }),
  references: {
    dates: ['date_id'],
    routes: ['route_id'],
    stops: ['stop_id'],
    tracks: ['track_id'],
  },
  day: 'arrived_at::date',
  // A visit is named after its first sighting, so an earlier one that turns up renames it.
  isRenamed: `stale.stop_id = fresh.stop_id AND ${trainOf('stale')} = ${trainOf('fresh')}
    AND stale.arrived_at <= fresh.last_seen AND fresh.arrived_at <= stale.last_seen`,
};

const OF_RUNS = {
  day: 'make_date(service_date_id / 10000, service_date_id / 100 % 100, service_date_id % 100)',
  isSettled: 'stored.is_final AND NOT copied.is_final',
};

/** The time that its headways are measured at, or the nearest that is known. */
const TIME_OF_CALL = `coalesce(if(call = 'FIRST', departed_at, NULL), arrived_at, departed_at, last_listed_at)`;

export const FACT_STOP_EVENTS: FactTable = {
  name: 'fact_stop_events',
  format: 2,
  noun: 'stop event',
  key: 'stop_event_id',
  scripts: { table: 'stop-events', upgrades: ['stop-events-2'], keys: 'stop-event-keys' },
  totals: CALL_TOTALS,
  columns: (zone) => ({
    stop_event_id: text('row_id'),
    service_date_id: dateId('service_date'),
    ...carried(['arrived_at', 'departed_at', 'last_listed_at', 'first_gone_at'], utc),
    ...carried(['call', 'stop_sequence', 'run_seconds', 'is_sighted', 'is_final']),
    ...carried(['arrival_source', 'departure_source']),
    ...carried(['platform_id', 'previous_stop_id', 'run_id', 'vehicle_id'], text),
    ...callColumns(TIME_OF_CALL, zone),
    ...carried(['scheduled_arrival', 'scheduled_departure'], utc),
    ...carried(['arrival_delay_seconds', 'departure_delay_seconds']),
    ...carried(['arrival_uncertainty_seconds', 'departure_uncertainty_seconds']),
    ...carried(['travel_seconds', 'route_headway_seconds', 'scheduled_headway_seconds']),
    ...carried(['scheduled_stop_sequence', 'is_timepoint']),
    ...carried(['scheduled_trip_id'], text),
  }),
  references: {
    ...FACT_ARRIVALS.references,
    dates: ['date_id', 'service_date_id'],
    stops: ['stop_id', 'previous_stop_id'],
  },
  ...OF_RUNS,
};

const TRIP_TOTALS = 'count(*), count(run_id), coalesce(sum(calls_made), 0)';

export const FACT_TRIPS_PERFORMED: FactTable = {
  name: 'fact_trips_performed',
  format: 1,
  noun: 'trip',
  key: 'trip_performed_id',
  scripts: { table: 'trips', keys: 'trip-keys' },
  totals: {
    subset: 'with a run',
    amount: 'calls made',
    ofSource: TRIP_TOTALS,
    ofFacts: TRIP_TOTALS,
  },
  columns: (zone) => ({
    trip_performed_id: text('row_id'),
    service_date_id: dateId('service_date'),
    ...carried(['scheduled_start', 'scheduled_end', 'actual_start', 'actual_end'], utc),
    ...carried(['direction', 'status', 'calls_made', 'calls_scheduled', 'is_final']),
    ...carried(['feed_id', 'run_id', 'trip_id', 'scheduled_trip_id', 'train_id'], text),
    ...carried(['vehicle_id', 'first_stop_id', 'last_stop_id'], text),
    ...sharedColumns('coalesce(scheduled_start, actual_start, actual_end)', zone),
  }),
  references: {
    ...FACT_STOP_EVENTS.references,
    stops: ['first_stop_id', 'last_stop_id'],
    tracks: [],
  },
  ...OF_RUNS,
};

export const FACT_TABLES = [FACT_ARRIVALS, FACT_STOP_EVENTS, FACT_TRIPS_PERFORMED];
