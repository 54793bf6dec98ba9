/** Writes a store's stop events and trips as a TIDES data package. */
import { appendFile, mkdir, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { readAll, readPages } from '../../clients/duckdb/read.js';
import { formatCsvRecord } from '../../common/csv.js';
import { causeOf, SetupError } from '../../common/errors.js';
import { createTempFolder } from '../../common/temp-folder.js';
import type { IsoDate } from '../../common/time-zone.js';
import { nullColumn } from '../../store/duckdb/column-types.js';
import type { OpenStore } from '../../store/open-store.js';
import { hasDay, type DayRange } from '../../tables/days.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import { TRIPS_PERFORMED } from '../../tables/trips-performed.js';
import { PREPARE_DAY, STOP_VISITS, TRIPS, type TidesTable } from './tides-tables.js';

const SPEC = 'https://raw.githubusercontent.com/TIDES-transit/TIDES/v1.0/spec';
const DESCRIPTOR = 'datapackage.json';
const TABLES = [STOP_VISITS, TRIPS];

export interface TidesOptions extends DayRange {
  folder: string;
  signal: AbortSignal;
  onProgress: (share: number, day: IsoDate) => void;
}

export interface ExportedTides {
  days: IsoDate[];
  visits: number;
  trips: number;
  /** Scheduled trips that were neither seen nor cancelled, for which TIDES has no row. */
  unseenTrips: number;
}

/** The folder's files are replaced only once all three are whole. With no day to export, it writes nothing. */
export async function exportTides(store: OpenStore, options: TidesOptions): Promise<ExportedTides> {
  const { folder, signal, onProgress } = options;
  const sources = [
    { name: 'day_calls', table: STOP_EVENTS, stored: await store.table(STOP_EVENTS) },
    { name: 'day_trips', table: TRIPS_PERFORMED, stored: await store.table(TRIPS_PERFORMED) },
  ];
  const storedDays: IsoDate[] = [];
  for (const { stored } of sources) storedDays.push(...((await stored?.days()) ?? []));
  const days = [...new Set(storedDays)].filter((day) => hasDay(options, day)).sort();
  const exported = { days, visits: 0, trips: 0, unseenTrips: 0 };
  if (days.length === 0) return exported;

  const cannotWrite = (error: unknown): never => {
    throw new SetupError(`Cannot write in the folder ${folder}: ${causeOf(error)}.`);
  };
  await mkdir(folder, { recursive: true }).catch(cannotWrite);
  const draft = createTempFolder(folder);
  const append = (file: string, records: readonly (readonly unknown[])[]): Promise<void> =>
    appendFile(
      join(draft.path, file),
      records.map((record) => `${formatCsvRecord(record)}\r\n`).join(''),
    ).catch(cannotWrite);

  async function appendDay(table: TidesTable): Promise<number> {
    let count = 0;
    for await (const { columns, rows } of readPages(store.connection, table.sql)) {
      signal.throwIfAborted();
      const positions = table.fields.map((field) => columns.indexOf(field));
      await append(
        fileOf(table),
        rows.map((row) => positions.map((at) => (at < 0 ? null : row[at]))),
      );
      count += rows.length;
    }
    return count;
  }

  try {
    for (const table of TABLES) await append(fileOf(table), [table.fields]);
    for (const [done, day] of days.entries()) {
      onProgress(done / days.length, day);
      for (const { name, table, stored } of sources) {
        const rows =
          (await stored?.rows({ from: day, to: day })) ??
          `(SELECT ${table.columns.map(nullColumn).join(', ')} LIMIT 0)`;
        await readAll(store.connection, `CREATE OR REPLACE TEMP TABLE ${name} AS FROM ${rows}`);
      }
      await store.connection.run(PREPARE_DAY);
      exported.visits += await appendDay(STOP_VISITS);
      exported.trips += await appendDay(TRIPS);
      const unseen = await readAll(
        store.connection,
        "SELECT count(*) FROM day_trips WHERE run_id IS NULL AND status != 'CANCELED'",
      );
      exported.unseenTrips += Number(unseen.rows[0]?.[0]);
    }
    await writeFile(join(draft.path, DESCRIPTOR), descriptorOf(days)).catch(cannotWrite);
    signal.throwIfAborted();
    for (const file of [...TABLES.map(fileOf), DESCRIPTOR])
      await rename(join(draft.path, file), join(folder, file)).catch(cannotWrite);
    return exported;
  } finally {
    draft.remove();
  }
}

const fileOf = ({ name }: TidesTable): string => `${name}.csv`;

function descriptorOf(days: readonly IsoDate[]): string {
  const span = [...new Set([days[0], days.at(-1)])];
  const descriptor = {
    profile: `${SPEC}/tides-datapackage-profile.json`,
    name: `trackside-${span.join('_')}`,
    title: `Stop visits and trips performed, ${span.join(' to ')}`,
    description: 'Worked out from GTFS-Realtime by Trackside. Times are estimates, in UTC.',
    resources: TABLES.map((table) => ({
      name: table.name,
      path: fileOf(table),
      profile: 'tabular-data-resource',
      'tides-table': table.name,
      schema: `${SPEC}/${table.name}.schema.json`,
      format: 'csv',
      encoding: 'utf-8',
      sources: [{ title: 'GTFS-Realtime', product: 'Trackside' }],
    })),
  };
  return `${JSON.stringify(descriptor, null, 2)}\n`;
}
