import { cpSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { MINUTE } from '../../src/common/time.js';
import { createMemoryStore, decode, enrich } from '../../src/index.js';
import { simulate } from '../../src/simulator/simulate.js';
import { layoutOf } from '../../src/store/parquet/layout.js';
import { quoteText } from '../../src/sql/quote.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import type { Table } from '../../src/tables/table.js';
import { addDays } from '../../src/tables/days.js';
import { change, select, writeArrivals } from '../../test/sql/support.js';
import { medians, report, times, timeTrackside, type Bench } from './measure.js';

const [FEW_DAYS, MANY_DAYS] = [3, 30];
const FIRST_DAY = '2025-01-15';
const ASKED_DAY = addDays(FIRST_DAY, 1);
const SIMULATED_HOURS = 2;

type Stores = Record<'DuckDB' | 'Parquet', string>;

/** Times whole `trackside query` processes that ask about one stop on one day. */
export async function benchQuestions({ runs, scratch }: Bench): Promise<void> {
  const day = join(scratch, 'questions-day.duckdb');
  await simulateDay(day);
  const [{ events, sightings, stop }] = await select(
    day,
    `SELECT (SELECT count(*) FROM day_events) AS events, count(*) AS sightings,
       mode(stop_id) FILTER (current_stop_sequence > 1) AS stop FROM day_sightings`,
  );
  report('A day', `${events} stop events of the subway`, `${sightings} sightings of the ACE`);
  const [few, many] = await storeHistories(day, scratch);
  const question = (table: string, dayColumn: string): string =>
    `SELECT route_id, actual_track, count(*), median(headway_seconds), avg(dwell_seconds)
     FROM ${table} WHERE ${dayColumn} = '${ASKED_DAY}' AND stop_id = ${quoteText(stop)}
     GROUP BY ALL`;

  for (const kind of ['DuckDB', 'Parquet'] as const) {
    for (const [table, dayColumn] of [
      ['stop_events', 'service_date'],
      ['headways', 'utc_date'],
    ]) {
      let megabytes = 0;
      const time = (store: string, sql: string) => async (): Promise<number> => {
        const run = await timeTrackside(['query', '--db', store, sql]);
        megabytes = Math.max(megabytes, run.megabytes);
        return run.seconds;
      };
      const seconds = await medians(runs, {
        nothing: time(many[kind], 'SELECT 1'),
        few: time(few[kind], question(table, dayColumn)),
        many: time(many[kind], question(table, dayColumn)),
      });
      report(
        `${table}, ${MANY_DAYS} days of ${kind}`,
        `${seconds.many.toFixed(2)} s`,
        `${times(seconds.many / seconds.few)} the time with ${FEW_DAYS} days`,
        `${times(seconds.many / seconds.nothing)} SELECT 1`,
        `${megabytes.toFixed(0)} MB`,
      );
    }
  }
}

/**
 * Fills `day_sightings` and `day_events` by repeating some simulated hours. The stop events are
 * made from visits, since only their number and shape matter here.
 */
async function simulateDay(path: string): Promise<void> {
  const start = Date.parse(FIRST_DAY) / 1000;
  const duration = SIMULATED_HOURS * 60 * MINUTE;
  const [store, rows] = [createMemoryStore(), []];
  for (const { feed, protobuf } of simulate({ seed: 1, start, duration, interval: MINUTE })) {
    rows.push(...(await enrich(decode(protobuf()), store, feed)));
  }
  await writeArrivals(path, rows);
  const repeats = `range(0, 24, ${SIMULATED_HOURS}) AS repeats(shift)`;
  await change(
    path,
    `CREATE TABLE day_sightings AS
     SELECT sighting.* REPLACE (
       md5(row_id || shift) AS row_id, train_id || shift AS train_id,
       ${later(timesOf(ARRIVALS), 'to_hours(shift)')})
     FROM ${ARRIVALS.name} AS sighting, ${repeats} WHERE feed_id = 'ace' ORDER BY feed_timestamp;

     CREATE TABLE day_events AS
     SELECT md5(arrival_id || shift) AS row_id, DATE '${FIRST_DAY}' AS service_date, feed_id, route_id,
       direction, trip_id, train_id, NULL::VARCHAR AS vehicle_id, concat(train_id, shift) AS run_id,
       stop_id, 1::BIGINT AS stop_sequence, stop_id AS platform_id, 'THROUGH' AS "call",
       scheduled_track, actual_track, arrived_at + to_hours(shift) AS arrived_at,
       last_reported + to_hours(shift) AS departed_at, 'OBSERVED' AS arrival_source,
       'REPORTED' AS departure_source, last_seen + to_hours(shift) AS last_listed_at,
       last_listed_at + INTERVAL 1 MINUTE AS first_gone_at, true AS is_sighted, dwell_seconds,
       stop_id AS previous_stop_id, 90::BIGINT AS run_seconds, headway_seconds,
       stop_headway_seconds, true AS is_final
     FROM headways, ${repeats} ORDER BY first_gone_at`,
  );
}

/** Copies the day to each day of a short and a long history, a day after the other. */
async function storeHistories(day: string, scratch: string): Promise<[Stores, Stores]> {
  const [few, many] = ['few', 'many'].map((name) => join(scratch, `questions-${name}`));
  const file = (folder: string): string => join(folder, 'history.duckdb');
  const lake = (folder: string): string => join(folder, 'lake');
  mkdirSync(many);
  await writeArrivals(file(many), [], [ARRIVALS, STOP_EVENTS]);

  function copiesTo(days: number): string[] {
    const date = addDays(FIRST_DAY, days);
    return [
      {
        table: ARRIVALS,
        from: 'day_sightings',
        dated: `'${date.replaceAll('-', '')}' AS start_date`,
      },
      { table: STOP_EVENTS, from: 'day_events', dated: `DATE '${date}' AS service_date` },
    ].map(({ table, from, dated }) => {
      const folder = layoutOf(lake(many), table.name).folderOf(date);
      mkdirSync(folder, { recursive: true });
      const rows = `SELECT * REPLACE ('${days}' || row_id AS row_id, ${dated},
        ${later(timesOf(table), `to_hours(${days * 24})`)}) FROM day.${from}`;
      // A clock that lags can put a sighting in the day before, where it has no file here.
      const ofDate = `FROM (${rows}) WHERE ${table.partitionBy} >= '${date}'`;
      return `INSERT INTO ${table.name} BY NAME ${ofDate};
        COPY (${ofDate})
        TO ${quoteText(join(folder, '000001.parquet'))} (FORMAT parquet, COMPRESSION zstd)`;
    });
  }
  async function addHistory(from: number, to: number): Promise<void> {
    const copies = Array.from({ length: to - from }, (_, index) => copiesTo(from + index)).flat();
    await change(file(many), [`ATTACH ${quoteText(day)} AS day (READ_ONLY)`, ...copies].join(';'));
  }

  await addHistory(0, FEW_DAYS);
  cpSync(many, few, { recursive: true });
  await addHistory(FEW_DAYS, MANY_DAYS);
  const stores = (folder: string): Stores => ({
    DuckDB: file(folder),
    Parquet: `parquet://${lake(folder)}`,
  });
  return [stores(few), stores(many)];
}

function timesOf({ columns }: Table): string[] {
  return columns.filter(({ type }) => type === 'TIMESTAMP').map(({ name }) => name);
}

/** In microseconds, because adding an interval to a zoned time goes through a slow calendar. */
function later(columns: string[], interval: string): string {
  return columns
    .map((name) => `make_timestamptz(epoch_us(${name}) + epoch_us(${interval})) AS ${name}`)
    .join(', ');
}
