import { randomBytes } from 'node:crypto';
import { copyFileSync, existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { openDuckDb } from '../../src/clients/duckdb/database.js';
import { createDuckDbSink } from '../../src/sinks/duckdb/sink.js';
import { createParquetSink } from '../../src/sinks/parquet/sink.js';
import { layoutOf, parquetFilesIn } from '../../src/store/parquet/layout.js';
import { openStore } from '../../src/store/store.js';
import { ALERTS } from '../../src/tables/alerts.js';
import { addDays } from '../../src/tables/days.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { recordingLog } from '../support/log.js';
import { scratchFolder } from '../support/scratch.js';
import { alert, stopEvent } from './samples.js';

const DAYS = ['2024-01-31', '2024-02-01', '2024-02-02'];
const CREATE = { duckdb: createDuckDbSink, parquet: createParquetSink };

async function withSink(kind, path, tables, work) {
  const sink = CREATE[kind]({ path, log: recordingLog() });
  await sink.open(tables);
  return work(sink).finally(() => sink.close());
}

async function filled(kind) {
  const path = join(scratchFolder(), `rows.${kind}`);
  await withSink(kind, path, [ALERTS, STOP_EVENTS], async (sink) => {
    for (const [id, day] of DAYS.entries()) {
      await sink.write(ALERTS, [alert(id, { feed_timestamp: `${day}T23:59:59.000Z` })]);
      await sink.write(STOP_EVENTS, [stopEvent(id, { service_date: day })]);
      await sink.finishDay?.(ALERTS, day);
    }
  });
  return path;
}

const deleteBeforeLastDay = (kind, path) =>
  withSink(kind, path, [ALERTS], (sink) => sink.deleteDaysBefore(DAYS[2]));

it.each([
  ['duckdb', 'rows'],
  ['parquet', 'files'],
])('deletes earlier days from every table in %s, also one that is not open', async (kind, unit) => {
  const path = await filled(kind);
  expect(await deleteBeforeLastDay(kind, path)).toEqual(
    expect.arrayContaining([`2 ${unit} of ${ALERTS.name}`, `2 ${unit} of stop_events`]),
  );
  const store = await openStore({ kind, path });
  for (const table of [ALERTS, STOP_EVENTS]) {
    expect(await (await store.table(table)).days()).toEqual([DAYS[2]]);
  }
  store.close();
  expect(await deleteBeforeLastDay(kind, path)).toEqual([]);
});

it("leaves a user's copy of a table, and a user's view, in a DuckDB file", async () => {
  const path = await filled('duckdb');
  const ask = async (sql) => {
    const { connection, close } = await openDuckDb(path);
    return (await connection.runAndReadAll(sql).finally(close)).getRows();
  };
  await ask('CREATE TABLE saved AS FROM stop_events; CREATE VIEW mine AS FROM stop_events');
  await deleteBeforeLastDay('duckdb', path);
  expect(await ask('SELECT (SELECT count(*) FROM saved), (SELECT count(*) FROM mine)')).toEqual([
    [3n, 1n],
  ]);
});

it("leaves a user's file in a Parquet folder, and no empty folder", async () => {
  const path = await filled('parquet');
  const { folderOf, folder } = layoutOf(path, ALERTS.name);
  const mine = join(folderOf(DAYS[1]), 'mine.parquet');
  copyFileSync(parquetFilesIn(folderOf(DAYS[1]))[0], mine);
  await deleteBeforeLastDay('parquet', path);
  expect(parquetFilesIn(folderOf(DAYS[1]))).toEqual([mine]);
  expect(existsSync(join(folder, 'year=2024/month=01'))).toBe(false);
});

it('keeps a DuckDB file flat, also where a day is a small part of a row group', async () => {
  const path = join(scratchFolder(), 'rows.duckdb');
  const sizes = await withSink('duckdb', path, [ALERTS], async (sink) => {
    const sizes = [];
    for (let index = 0; index < 16; index++) {
      const day = addDays(DAYS[0], index);
      const rows = Array.from({ length: 1000 }, (_, id) =>
        alert(`${index}-${id}`, {
          feed_timestamp: `${day}T08:00:00.000Z`,
          alert_id: randomBytes(200).toString('hex'),
        }),
      );
      await sink.write(ALERTS, rows);
      await sink.deleteDaysBefore(addDays(day, -1));
      sizes.push(statSync(path).size);
    }
    return sizes;
  });
  expect(Math.max(...sizes.slice(8))).toBeLessThan(1.25 * Math.max(...sizes.slice(0, 8)));
});
