import { ALERTS } from './alerts.js';
import { ARRIVALS } from './arrivals.js';
import { MONITOR_TABLES } from './monitor/index.js';
import { STOP_EVENTS } from './stop-events.js';
import type { Table } from './table.js';
import { TRIPS_PERFORMED } from './trips-performed.js';

/** Those that need vehicles to be followed. `--stop-events` turns them on and off together. */
export const RUN_TABLES: readonly [Table, ...Table[]] = [STOP_EVENTS, TRIPS_PERFORMED];

/** The one list of tables. Stores, schemas and the reference are made from it. */
export const TABLES: readonly Table[] = [...RUN_TABLES, ARRIVALS, ALERTS, ...MONITOR_TABLES];

export const tableNamed = (name: string): Table | undefined =>
  TABLES.find((table) => table.name === name);

/** Whether these are the columns of some version of the table, and perhaps some more. */
export const hasColumnsOf = ({ columns }: Table, names: readonly string[]): boolean =>
  columns.every(({ name, addedIn }) => addedIn !== undefined || names.includes(name));

/** A table can be stored under another name, and is then known by its columns. */
export const tableWithColumns = (names: readonly string[]): Table | undefined =>
  TABLES.find((table) => hasColumnsOf(table, names));

/** Whether `stored` is this table, under whatever name. */
export const isTable = (stored: Table, table: Table): boolean => stored.columns === table.columns;
