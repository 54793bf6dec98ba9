import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { tablesUnder } from '../../src/sql/write-targets.js';
import { seen, writeArrivals } from '../sql/support.js';
import { jsonLines, trackside } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';

it.each([
  [
    'FROM gtfs.stops JOIN "GTFS" . "Routes", gtfs.main.trips',
    new Set(['stops', 'routes', 'trips']),
  ],
  ["SELECT 'gtfs.stops' AS gtfs -- gtfs.routes", new Set()],
  ['SHOW TABLES FROM gtfs', 'all'],
  ['USE gtfs; FROM stops', 'all'],
])('finds the tables of the schedule in %s', (sql, tables) => {
  expect(tablesUnder('gtfs', sql)).toEqual(tables);
});

async function ask(sql, { args = ['--gtfs', 'feed'], env } = {}) {
  const cwd = scratchFolder();
  mkdirSync(join(cwd, 'feed'));
  for (const [name, text] of Object.entries({
    'Stops.txt':
      '\ufeffStop ID;stop_name;stop_lat;location_type\r\n007;Bond;40.5;\r\nA27N;42 St;north;0\r\nx;1;2;3;4\r\n',
    'levels.txt': 'level_id,level_index\n01,-1\n',
    'shapes.txt': 'shape_id\n"never closed\n',
  }))
    writeFileSync(join(cwd, 'feed', name), text);
  await writeArrivals(join(cwd, 'trackside.duckdb'), [seen(1)]);
  const { code, stdout, stderr } = await trackside(['query', '--json', ...args, sql], { cwd, env });
  return { code, stderr, rows: jsonLines(stdout) };
}

it('keeps ids text and makes numbers of numbers, and says what it could not read', async () => {
  const { rows, stderr } = await ask('FROM gtfs.stops, gtfs.levels ORDER BY stop_id');
  const level = { level_id: '01', level_index: -1 };
  expect(rows).toEqual([
    { stop_id: '007', stop_name: 'Bond', stop_lat: 40.5, location_type: null, ...level },
    { stop_id: 'A27N', stop_name: '42 St', stop_lat: null, location_type: 0, ...level },
  ]);
  expect(stderr).toMatch(/skipped 1 row, first at line 4.*read 1 value as NULL, first at line 3/s);
});

it('joins the store to the feed of TRACKSIDE_GTFS', async () => {
  const sql = 'SELECT stop_name FROM arrivals JOIN gtfs.stops USING (stop_id)';
  const { rows } = await ask(sql, { args: [], env: { TRACKSIDE_GTFS: 'feed' } });
  expect(rows).toEqual([{ stop_name: '42 St' }]);
});

it('does not look at TRACKSIDE_GTFS for a query that has no use for it', async () => {
  const asked = await ask('SELECT 1 AS a', { args: [], env: { TRACKSIDE_GTFS: 'absent,other' } });
  expect(asked).toEqual({ code: 0, stderr: '', rows: [{ a: 1 }] });
});

it.each([
  ['FROM gtfs.trips', {}, 'has no trips.txt. It has levels, shapes, stops.'],
  ['FROM gtfs.shapes', {}, 'shapes.txt: line 2 opens a quote'],
  ['FROM gtfs.stops', { args: ['--gtfs', 'absent'] }, 'no such file or folder'],
  ['FROM gtfs.stops', { args: [], env: { TRACKSIDE_GTFS: 'a,b' } }, 'names several feeds'],
])('explains a failure of %s with %j', async (sql, options, message) => {
  const { code, stderr } = await ask(sql, options);
  expect([code === 0, stderr]).toEqual([false, expect.stringContaining(message)]);
});
