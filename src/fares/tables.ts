/** Fares as text, as GTFS has them, whether they were read from a feed or from a database. */

/** Each is a file with `.txt`, and a table under the same name. */
export const FARE_TABLES = [
  'fare_products',
  'fare_media',
  'fare_leg_rules',
  'fare_transfer_rules',
  'fare_leg_join_rules',
  'rider_categories',
  'areas',
  'stop_areas',
  'networks',
  'route_networks',
  'timeframes',
] as const;

export type FareTableName = (typeof FARE_TABLES)[number];

export interface FareRow {
  /** How a person finds it: "line 12" in a file, or its key in a database. */
  place: string;
  /** By column. An empty value may be left out. */
  values: ReadonlyMap<string, string>;
}

export interface FareTable {
  /** The file or the table that it came from, as in `fare_media.txt` or `fare_media`. */
  source: string;
  /** In order, with any of the agency's own. */
  columns: readonly string[];
  rows: readonly FareRow[];
  /** Its file could not be read to the end, so rows may be missing. */
  isIncomplete?: boolean;
}

/** A table that does not exist is absent. One with no rows is not. */
export type Fares = ReadonlyMap<FareTableName, FareTable>;

/** What fares can refer to in the rest of a feed. Each is undefined if its file is absent. */
export interface ScheduleIds {
  stops?: ReadonlySet<string>;
  /** Each route's `network_id`, which may be empty. */
  routes?: ReadonlyMap<string, string>;
  /** Whether routes.txt has the column `network_id`. */
  hasNetworkColumn: boolean;
  services?: ReadonlySet<string>;
}

export const valueOf = (row: FareRow, column: string): string => row.values.get(column) ?? '';
