import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parsePostgresUrl } from '../../src/clients/postgres/address.js';
import { createDuckDbSink } from '../../src/sinks/duckdb/sink.js';
import { createTextFileSink } from '../../src/sinks/file/text.js';
import { createPostgresSink } from '../../src/sinks/postgres/sink.js';
import { parquetFilesIn } from '../../src/store/parquet/layout.js';
import { ALERTS } from '../../src/tables/alerts.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { fileOf } from '../buckets/history.js';
import { sinkAndStandIn } from '../sinks/bigquery/support.js';
import { alert, stopEvent, unsettled } from '../sinks/samples.js';
import { seen } from '../sql/support.js';
import { jsonLines, trackside } from '../support/cli.js';
import { runCommand } from '../support/in-process.js';
import { recordingLog } from '../support/log.js';
import { PASSWORD, startPostgres } from '../support/postgres.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { useWarehouses } from '../warehouse/support.js';
import { readStore } from './support.js';

const inFormat1 = (table) => ({
  ...table,
  version: 1,
  copies: null,
  columns: table.columns.filter(({ addedIn }) => addedIn === undefined),
});
const OLD_EVENTS = inFormat1(STOP_EVENTS);
const COUNTED = { snapshots_seen: 9 };

function lakeOf(...files) {
  const root = scratchFolder();
  for (const [key, content] of files) {
    mkdirSync(dirname(join(root, key)), { recursive: true });
    writeFileSync(join(root, key), content);
  }
  return root;
}

async function writeTo(sink, table, rows) {
  try {
    await sink.open([table]);
    return await sink.write(table, rows);
  } finally {
    await sink.close();
  }
}

it('writes to a BigQuery table that lacks the new columns, and says so', async () => {
  const log = recordingLog();
  const { sink, bigQuery } = await sinkAndStandIn({ tables: [OLD_EVENTS], log });
  const result = await writeTo(sink, STOP_EVENTS, [stopEvent(1, COUNTED), unsettled(2, 30)]);
  expect([result.refused, result.deferred]).toEqual([undefined, undefined]);
  const rows = bigQuery.rows(STOP_EVENTS.name);
  expect(rows.map(({ row_id }) => row_id)).toEqual(['000001', '000002']);
  expect(rows[0]).not.toHaveProperty('snapshots_seen');
  expect(log.lines.join()).toMatch(/stop_events lacks snapshots_seen/);
});

describe('alerts of format 1', () => {
  const OLD_ALERTS = inFormat1(ALERTS);
  const added = { affected_trips: ['t'], cause: 'STRIKE', effect: 'DETOUR' };

  it('go on being written to a BigQuery table that lacks their trips', async () => {
    const log = recordingLog();
    const { sink, bigQuery } = await sinkAndStandIn({ tables: [OLD_ALERTS], log });
    const result = await writeTo(sink, ALERTS, [alert(1, added)]);
    expect([result.refused, result.deferred]).toEqual([undefined, undefined]);
    expect(bigQuery.rows(ALERTS.name)).toHaveLength(1);
    expect(bigQuery.rows(ALERTS.name)[0]).not.toHaveProperty('affected_trips');
    expect(log.lines.join()).toMatch(/lacks affected_trips, cause, effect/);
  });

  const ask = async (db) => {
    const sql = `SELECT affected_trips, (SELECT count(*) FROM alert_calls) AS calls
      FROM service_alerts_distinct ORDER BY row_id`;
    return jsonLines((await trackside(['query', '--db', db, '--json', sql])).stdout);
  };
  const [old, call] = [alert(1, { affected_routes: ['A'] }), stopEvent(1, { route_id: 'A' })];
  const MIXED = [
    { affected_trips: null, calls: 1 },
    { affected_trips: ['t'], calls: 1 },
  ];

  it('are read from a DuckDB file, before and after it gains the columns', async () => {
    const path = join(scratchFolder(), 'old.duckdb');
    const sink = () => createDuckDbSink({ path });
    await writeTo(sink(), OLD_ALERTS, [old]);
    await writeTo(sink(), OLD_EVENTS, [call]);
    expect(await ask(path)).toEqual(MIXED.slice(0, 1));
    await writeTo(sink(), ALERTS, [alert(2, added)]);
    expect(await ask(path)).toEqual(MIXED);
  });

  it('are read from Parquet beside newer ones, and compacted with them', async () => {
    const root = lakeOf(
      await fileOf(OLD_ALERTS, '000001-aaaaaaaa.parquet', [old]),
      await fileOf(ALERTS, '000002-aaaaaaaa.parquet', [alert(2, added)]),
      await fileOf(OLD_EVENTS, '000001-aaaaaaaa.parquet', [call]),
    );
    expect(await ask(root)).toEqual(MIXED);
    await runCommand(['compact', root]);
    expect(await ask(root)).toEqual(MIXED);
  });
});

it.skipIf(lacks('postgres'))(
  'writes to a PostgreSQL table that it may not alter, until its owner does',
  async () => {
    const server = await startPostgres({ isPrivate: true });
    onTestFinished(() => server.stop());
    const [database, log] = [await server.createDatabase(), recordingLog()];
    const sinkAt = (url) => createPostgresSink(parsePostgresUrl(url), undefined, log);
    await writeTo(sinkAt(database.url), OLD_EVENTS, [
      unsettled(1, 10),
      stopEvent(2, { dwell_seconds: 20 }),
    ]);
    await database.query(`
    CREATE ROLE writer LOGIN PASSWORD '${PASSWORD}';
    GRANT SELECT ON trackside_formats TO writer; GRANT SELECT, INSERT, UPDATE ON stop_events TO writer`);
    const write = (...rows) => writeTo(sinkAt(database.urlAs('writer')), STOP_EVENTS, rows);
    const stored = async (column) =>
      (await database.query(`SELECT ${column} FROM stop_events ORDER BY row_id`)).flatMap(
        Object.values,
      );

    await write(
      stopEvent(1, { ...COUNTED, dwell_seconds: 11 }),
      unsettled(2, 21),
      unsettled(3, 30),
    );
    expect(await stored('dwell_seconds')).toEqual([11, 20, 30]);

    const [advice] = /ALTER TABLE "stop_events" ADD COLUMN [^.]+/.exec(log.lines.splice(0).join());
    await database.query(advice);
    await write(stopEvent(4, COUNTED));
    expect(await stored('snapshots_seen')).toEqual([null, null, null, 9]);
    expect(log.lines).toEqual([expect.stringContaining('The view performance')]);
  },
);

it('adds to a CSV file of format 1 in the columns that it has', async () => {
  const path = join(scratchFolder(), 'rows.csv');
  const append = (table, row) =>
    writeTo(createTextFileSink({ path, format: 'csv', table, isAppended: true }), table, [row]);
  await append(OLD_EVENTS, unsettled(1, 10));
  await append(STOP_EVENTS, stopEvent(2, { ...COUNTED, dwell_seconds: 20 }));
  const records = parse(readFileSync(path), { columns: true });
  expect(Object.keys(records[1])).toEqual(OLD_EVENTS.columns.map(({ name }) => name));
  expect(records.map((row) => `${row.row_id} ${row.dwell_seconds}`)).toEqual([
    '000001 10',
    '000002 20',
  ]);
});

describe('a Parquet folder with files of formats 1 and 2', () => {
  const call = (id, dwell_seconds, values) =>
    stopEvent(id, {
      service_date: '2024-02-08',
      route_id: 'A',
      direction: 'N',
      run_id: `run ${id}`,
      arrived_at: `2024-02-08T15:0${id}:00.000Z`,
      dwell_seconds,
      ...values,
    });
  /** An older final row stands, an older provisional one gives way, and one day has only older files. */
  const EXPECTED = [
    [10, null],
    [21, 9],
    [30, 9],
    [40, null],
  ];

  async function mixedLake() {
    const newer = 'w20240301000000000-ffffffff.part.parquet';
    const root = lakeOf(
      await fileOf(OLD_EVENTS, '000001-aaaaaaaa.parquet', [
        call(1, 10),
        call(2, 20, { is_final: false }),
      ]),
      await fileOf(STOP_EVENTS, newer, [
        call(1, 11, COUNTED),
        call(2, 21, COUNTED),
        call(3, 30, COUNTED),
      ]),
      await fileOf(OLD_EVENTS, '000001-aaaaaaaa.parquet', [
        call(4, 40, { service_date: '2024-02-07', arrived_at: '2024-02-07T15:00:00.000Z' }),
      ]),
      await fileOf(inFormat1(ARRIVALS), '100000-aaaaaaaa.parquet', [
        seen(600, { row_id: 'a', enrichment: 'NO_TRACK', actual_track: null }),
        seen(660, { row_id: 'b', train_id: 'second' }),
      ]),
      await fileOf(ARRIVALS, newer, [seen(600, { row_id: 'a', ...COUNTED })]),
    );
    return { root, url: `parquet://${root}` };
  }

  it('is queried as one table', async () => {
    const { url } = await mixedLake();
    const ask = async (sql) => (await trackside(['query', '--db', url, '--csv', sql])).stdout;
    const records = async (sql) =>
      parse(await ask(sql), { from: 2, cast: (text) => (text ? Number(text) : null) });
    expect(
      await records('SELECT dwell_seconds, snapshots_seen FROM stop_events ORDER BY row_id'),
    ).toEqual(EXPECTED);
    expect(await records('SELECT count(*), count(actual_track) FROM headways')).toEqual([[2, 2]]);
  });

  it('is compacted to the same rows', async () => {
    const { root, url } = await mixedLake();
    const read = async () => [await readStore(url, STOP_EVENTS), await readStore(url, ARRIVALS)];
    const before = await read();
    expect(before[0].map((row) => [row.dwell_seconds, row.snapshots_seen])).toEqual(EXPECTED);
    await runCommand(['compact', url]);
    expect(parquetFilesIn(root)).toHaveLength(3);
    expect(await read()).toEqual(before);
  });

  it.each([
    ['2024-02-07', 'from 1 call of'],
    ['2024-02-08', 'from 3 calls of'],
  ])('gives the report of %s', async (date, count) => {
    const out = join(scratchFolder(), 'report.html');
    const log = await runCommand([
      'report',
      '--db',
      (await mixedLake()).url,
      '--day',
      date,
      '--out',
      out,
    ]);
    expect(log.join()).toContain(count);
  });

  describe.skipIf(lacks('postgres'))('the warehouse', () => {
    const createWarehouse = useWarehouses();

    it('has the rows of both', async () => {
      const warehouse = await createWarehouse();
      await warehouse.load((await mixedLake()).url);
      const facts = await warehouse.query(
        'SELECT dwell_seconds FROM fact_stop_events ORDER BY stop_event_id',
      );
      expect(facts.flatMap(Object.values)).toEqual(EXPECTED.map(([dwell]) => dwell));
      expect(await warehouse.facts('arrival_id, track_id')).toEqual([
        ['a', 'A4'],
        ['b', 'A4'],
      ]);
    });
  });
});
