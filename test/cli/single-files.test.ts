import { appendFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, it, onTestFinished } from 'vitest';
import { openDuckDb } from '../../src/clients/duckdb/database.js';
import { createTextFileSink } from '../../src/sinks/file/text.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { folderOf } from '../support/archive.js';
import { jsonLines, trackside } from '../support/cli.js';
import { enrichAll } from '../support/in-order.js';
import { simulatedMorning } from '../support/morning.js';
import { PASSWORD, startPostgres } from '../support/postgres.js';
import { scratchFolder } from '../support/scratch.js';
import { lists, snapshot, stands } from '../support/snapshots.js';
import { lacks } from '../support/tools.js';

const ONE = snapshot(0, lists('t', { s: '1' }, { train: '=A, "x"' }), stands('t', 's'));
const archive = (all = [ONE]) => folderOf(all.map((bytes, time) => ({ feed: 'ace', time, bytes })));

it('writes the chosen table to each kind of file, in folders that it makes, and replaces them', async () => {
  const cwd = scratchFolder();
  const files = ['a/rows.csv', 'b/c/rows.jsonl', 'd/rows.parquet', 'e/rows.duckdb', '-'];
  const args = [
    'replay',
    archive(simulatedMorning().slice(0, 5)),
    '--table',
    'stop_events',
    ...files.flatMap((file) => ['--out', file]),
  ];
  await trackside(args, { cwd });
  const { code, stdout } = await trackside(args, { cwd });
  const ids = jsonLines(stdout).map((row) => row.row_id);
  expect([code, ids.length > 50]).toEqual([0, true]);
  expect(readFileSync(join(cwd, files[1]), 'utf8')).toBe(stdout);
  const records = parse(readFileSync(join(cwd, files[0])), { columns: true });
  expect(Object.keys(records[0])).toEqual(STOP_EVENTS.columns.map(({ name }) => name));
  expect(records.map((row) => row.row_id)).toEqual(ids);

  const database = await openDuckDb(':memory:');
  onTestFinished(() => database.close());
  const result = await database.connection.runAndReadAll(
    "SELECT row_id FROM read_parquet($1) WHERE service_date > DATE '2000-01-01'",
    [join(cwd, files[2])],
  );
  expect(result.getRows().flat().sort()).toEqual(ids.toSorted());
  expect(readdirSync(join(cwd, 'd'))).toEqual(['rows.parquet']);
});

it('adds to a file after a crash in mid-row, and keeps text as text', async () => {
  const path = join(scratchFolder(), 'rows.csv');
  const rows = await enrichAll([ONE]);
  for (const cut of ['half,a', '']) {
    const sink = createTextFileSink({ path, format: 'csv', table: ARRIVALS, isAppended: true });
    await sink.open([ARRIVALS]);
    await sink.write(ARRIVALS, rows);
    await sink.close();
    appendFileSync(path, cut);
  }
  expect(parse(readFileSync(path), { columns: true }).map((row) => row.train_id)).toEqual([
    `'=A, "x"`,
    `'=A, "x"`,
  ]);
});

it('does not overwrite its own input', async () => {
  const file = join(scratchFolder(), 'ace.jsonl');
  writeFileSync(file, ONE);
  const { code, stderr } = await trackside(['replay', file, '--out', file]);
  expect([code, stderr, readFileSync(file)]).toEqual([
    1,
    expect.stringContaining('holds snapshots'),
    ONE,
  ]);
});

it.skipIf(lacks('postgres'))(
  "signs in to PostgreSQL as the system's user when the URL names none",
  async () => {
    const postgres = await startPostgres({ isPrivate: true });
    onTestFinished(() => postgres.stop());
    const database = await postgres.createDatabase();
    await database.query(
      `CREATE ROLE "${userInfo().username}" SUPERUSER LOGIN PASSWORD '${PASSWORD}'`,
    );
    const url = database.url.replace(/\/\/.*@/, '//');
    const { code, stderr } = await trackside(['replay', archive(), '--out', url], {
      env: { PGPASSWORD: PASSWORD },
    });
    expect([code, stderr]).toEqual([0, expect.stringContaining('Wrote 1 row')]);
  },
);
