import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { stemOf } from '../../src/store/parquet/day-files.js';
import { readAll } from '../../src/clients/duckdb/read.js';
import { createDuckDbSink } from '../../src/sinks/duckdb/sink.js';
import { openStore } from '../../src/store/store.js';
import { openJournal } from '../../src/sinks/parquet/journal.js';
import { parquetFilesIn } from '../../src/store/parquet/layout.js';
import { createParquetSink, PREVIEW_EVERY_MS } from '../../src/sinks/parquet/sink.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { seen } from '../sql/support.js';
import { jsonLines, trackside } from '../support/cli.js';
import { recordingLog } from '../support/log.js';
import { startProcess } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { query, readRows, scratchDatabase } from './duckdb/support.js';
import { byId, stopEvent, unsettled } from './samples.js';

const TABLES = [ARRIVALS, STOP_EVENTS];
const SUMMARY = `SELECT (SELECT count(*) FROM vehicle_positions_distinct) AS positions,
  (SELECT list(dwell_seconds ORDER BY row_id) FROM stop_events) AS dwells`;
const position = (id) => ({ ...seen(id), row_id: `position ${id}` });
const settled = (id, dwell) => stopEvent(id, { dwell_seconds: dwell });

async function opened(sink, tables = TABLES) {
  onTestFinished(() => sink.close());
  await sink.open(tables);
  return sink;
}

// DuckDB's locks hold between processes, so every other party here is one.
describe('A DuckDB file', () => {
  async function summary(path) {
    const { stdout, stderr } = await trackside(['query', '--db', path, '--json', SUMMARY]);
    expect(stderr).toBe('');
    return jsonLines(stdout)[0];
  }

  async function heldBy(mode, path) {
    const script = `require('@duckdb/node-api').DuckDBInstance
      .create(process.argv[1], { access_mode: '${mode}' })
      .then((held) => (console.log('holding'), setInterval(() => held, 1000)))`;
    const holder = startProcess(process.execPath, ['-e', script, path]);
    onTestFinished(() => holder.stop());
    await holder.printed(/holding/);
    return holder;
  }

  it('is read while its writer writes without a pause', async () => {
    const path = scratchDatabase();
    const sink = await opened(createDuckDbSink({ path }));
    await sink.write(ARRIVALS, [position(0)]);
    let [answer, written] = [undefined, 1];
    const reading = summary(path).finally(() => (answer = true));
    while (!answer) await sink.write(ARRIVALS, [position(written++)]);
    expect((await reading).positions).toBeGreaterThan(0);
    await sink.close();
    expect(await readRows(path, ARRIVALS)).toHaveLength(written);
    expect(readdirSync(dirname(path))).toEqual([basename(path)]);
  });

  it('loses no row to a reader that outlasts a whole run, and shows each once', async () => {
    const [path, log] = [scratchDatabase(), recordingLog()];
    const first = await opened(createDuckDbSink({ path }));
    await first.write(ARRIVALS, [position(1)]);
    await first.write(STOP_EVENTS, [unsettled(1, 10), settled(2, 20), unsettled(3, 30)]);
    await first.close();

    const reader = await heldBy('READ_ONLY', path);
    const second = await opened(createDuckDbSink({ path, log }));
    const bad = stopEvent(4, { service_date: 'never' });
    await second.write(ARRIVALS, [position(1), position(2)]);
    await second.write(STOP_EVENTS, [unsettled(1, 11), unsettled(2, 21)]);
    const { refused } = await second.write(STOP_EVENTS, [settled(1, 12), bad]);
    expect(refused.map(({ row }) => row)).toEqual([bad]);
    await second.close();
    expect(log.lines.join()).toMatch(/still being read/);
    expect(await summary(path)).toEqual({ positions: 2, dwells: [12, 20, 30] });

    const third = await opened(createDuckDbSink({ path }), [ARRIVALS]);
    await reader.stop();
    await expect.poll(() => existsSync(`${path}.pending`)).toBe(false);
    await third.close();
    expect(await readRows(path, ARRIVALS)).toHaveLength(2);
    expect(byId(await readRows(path, STOP_EVENTS))).toEqual([
      settled(1, 12),
      settled(2, 20),
      unsettled(3, 30),
    ]);
  });

  it('stops taking rows once it finds that the file cannot', async () => {
    const path = scratchDatabase();
    await query(path, 'CREATE TABLE stop_events (mine INTEGER)', { readOnly: false });
    const reader = await heldBy('READ_ONLY', path);
    const log = recordingLog();
    const sink = await opened(createDuckDbSink({ path, log }));
    await reader.stop();
    await expect.poll(() => log.lines.join()).toMatch('another shape');
    await expect(sink.write(STOP_EVENTS, [stopEvent(1)])).rejects.toThrow('another shape');
  });

  it('refuses a second writer', async () => {
    const path = scratchDatabase();
    await heldBy('READ_WRITE', path);
    await expect(opened(createDuckDbSink({ path }))).rejects.toThrow('locked by another process');
  });
});

describe('A Parquet folder', () => {
  async function reader(path) {
    const store = await openStore({ kind: 'parquet', path });
    onTestFinished(() => store.close());
    return async (sql = SUMMARY) => (await readAll(store.connection, sql)).rows[0];
  }
  const summary = async (path) => (await reader(path))();

  it('has its tables at once, and its rows before they are published', async () => {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    onTestFinished(() => vi.useRealTimers());
    const path = join(scratchFolder(), 'lake');
    const sink = await opened(createParquetSink({ path, log: recordingLog() }));
    expect(await (await reader(path))('SELECT count(*) FROM headways')).toEqual([0]);
    await sink.write(ARRIVALS, [position(1)]);
    await sink.write(STOP_EVENTS, [settled(1, 10)]);
    vi.advanceTimersByTime(PREVIEW_EVERY_MS);
    await expect.poll(() => summary(path)).toEqual([1, [10]]);
    expect(parquetFilesIn(path)).toEqual([]);
  });

  it('gives a reader the same rows, once each, while they are replaced and published', async () => {
    const path = join(scratchFolder(), 'lake');
    const [positions, events] = [
      await openJournal(path, ARRIVALS),
      await openJournal(path, STOP_EVENTS),
    ];
    onTestFinished(() => [positions, events].forEach((journal) => journal.close()));
    await events.add([unsettled(1, 10)]);
    await events.publish();
    await events.add([unsettled(1, 11)]);
    await positions.add([position(1)]);
    for (const journal of [positions, events]) await journal.preview();
    const early = await reader(path);

    await positions.add([position(2)]);
    await positions.preview();
    const [previews] = readdirSync(join(path, '.trackside', `${ARRIVALS.name}.previews`));
    await positions.publish();
    expect(previews).toContain(stemOf(parquetFilesIn(join(path, ARRIVALS.name))[0]));
    expect(await early()).toEqual([1, [11]]);
    expect(await (await reader(path))(`SELECT count(*) FROM ${ARRIVALS.name}`)).toEqual([2]);
  });
});
