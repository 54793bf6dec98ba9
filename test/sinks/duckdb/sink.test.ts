import { readdirSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { afterEach, expect, it, vi } from 'vitest';
import { SetupError } from '../../../src/common/errors.js';
import { createDuckDbSink } from '../../../src/sinks/duckdb/sink.js';
import { addedIn, nullable } from '../../../src/tables/table.js';
import { describeSinkContract } from '../contract.js';
import { byId, sample, samples, SAMPLES, TODAY } from '../samples.js';
import { query, readRows, scratchDatabase } from './support.js';

afterEach(() => vi.unstubAllEnvs());

describeSinkContract('DuckDB', {
  deduplicates: true,
  create() {
    const path = scratchDatabase();
    return { sink: createDuckDbSink({ path }), read: (table) => readRows(path, table) };
  },
});

async function writeOnce(path, rows, table = SAMPLES) {
  const sink = createDuckDbSink({ path });
  try {
    await sink.open([table]);
    return await sink.write(table, rows);
  } finally {
    await sink.close();
  }
}

it('knows the rows of an earlier run, to the edges of the batch', async () => {
  const path = scratchDatabase();
  const rows = ['00.123', '00.123001', '00.123999'].map((seconds, id) =>
    sample(id, { at: `${TODAY}T08:00:${seconds}Z` }),
  );
  expect(await writeOnce(path, rows)).toEqual({ alreadyStored: 0 });
  expect(await writeOnce(path, rows)).toEqual({ alreadyStored: 3 });
  expect(byId(await readRows(path, SAMPLES))).toEqual(rows);
});

it('keeps the first version of a repeated row', async () => {
  const path = scratchDatabase();
  await writeOnce(path, [sample(1, { text: 'first' }), sample(1, { text: 'second' })]);
  await writeOnce(path, [sample(1, { text: 'third' })]);
  expect(await readRows(path, SAMPLES)).toEqual([sample(1, { text: 'first' })]);
});

it.each([{ at: null }, { at: 'noon' }, { count: 1e30 }, { tags: 'A' }])(
  'refuses a row with %o, stores the rest and leaves no file behind',
  async (values) => {
    const path = scratchDatabase();
    vi.stubEnv('TMPDIR', dirname(path));
    const bad = sample('bad', values);
    const result = await writeOnce(path, samples(6).toSpliced(2, 0, bad));
    expect(result).toEqual({
      refused: [{ row: bad, reason: expect.any(String) }],
      alreadyStored: 0,
    });
    expect(byId(await readRows(path, SAMPLES))).toEqual(samples(6));
    expect(readdirSync(dirname(path))).toEqual([basename(path)]);
  },
);

it('adds the new columns to an older format, and then refuses the older code', async () => {
  const path = scratchDatabase();
  const columns = [...SAMPLES.columns, ...addedIn(2, nullable('note', 'STRING', ''))];
  const newer = { ...SAMPLES, version: 2, columns };
  await writeOnce(path, [sample(1)]);
  await writeOnce(path, [sample(2, { note: 'new' })], newer);
  expect(byId(await readRows(path, newer)).map(({ note }) => note)).toEqual([null, 'new']);
  expect(await query(path, 'FROM trackside_formats')).toEqual([
    { table_name: 'samples', version: 2 },
  ]);
  await expect(writeOnce(path, [])).rejects.toThrow(/has format 2.*Upgrade Trackside/);
});

it.each([
  ['ALTER TABLE samples DROP COLUMN flag', 'no column flag'],
  ['ALTER TABLE samples ALTER count TYPE VARCHAR', 'count is VARCHAR, not BIGINT'],
  ['ALTER TABLE samples ADD COLUMN mine INTEGER', 'extra column mine'],
])('refuses a table after %s', async (change, problem) => {
  const path = scratchDatabase();
  await writeOnce(path, []);
  await query(path, change, { readOnly: false });
  const opening = writeOnce(path, []);
  await expect(opening).rejects.toThrow(SetupError);
  await expect(opening).rejects.toThrow(problem);
});

it("leaves someone else's database as it was", async () => {
  const path = scratchDatabase();
  await query(path, 'CREATE TABLE Samples (mine INTEGER)', { readOnly: false });
  await expect(writeOnce(path, [])).rejects.toThrow('another shape');
  expect(await query(path, 'SHOW TABLES')).toEqual([{ name: 'Samples' }]);
});

it('stores a write that is too large for its usual memory', async () => {
  const path = scratchDatabase();
  const rows = samples(400).map((row) => ({ ...row, text: row.row_id.repeat(1e5).slice(0, 3e5) }));
  expect(await writeOnce(path, rows)).toEqual({ alreadyStored: 0 });
  expect(await query(path, 'SELECT count(*) AS n FROM samples')).toEqual([{ n: 400n }]);
});

async function writeInRuns(path, runs, rowsEach) {
  for (let run = 0; run < runs; run++) {
    const rows = Array.from({ length: rowsEach }, (_, id) => sample(`${run}-${id}`));
    await writeOnce(path, rows);
  }
}

async function rowGroupSizes(path) {
  const groups = await query(
    path,
    `SELECT sum(count)::INTEGER AS size FROM pragma_storage_info('samples')
     WHERE column_path = '[0]' GROUP BY row_group_id ORDER BY row_group_id`,
  );
  return groups.map(({ size }) => size);
}

it('merges the row groups that many short openings leave', async () => {
  const path = scratchDatabase();
  await writeInRuns(path, 16, 10);
  const sizes = await rowGroupSizes(path);
  expect(sizes.reduce((a, b) => a + b)).toBe(160);
  expect(sizes.length).toBeLessThanOrEqual(4);
});
