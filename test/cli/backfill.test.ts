import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { DAY, HOUR, isoTime, MINUTE } from '../../src/common/time.js';
import { renderProtobuf } from '../../src/simulator/protobuf.js';
import { simulate } from '../../src/simulator/simulate.js';
import { folderOf } from '../support/archive.js';
import { jsonLines, trackside } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { alerts, snapshot, stands, T0 } from '../support/snapshots.js';

const TABLES = ['vehicle_positions_enriched', 'stop_events'];

/** Rows are compared as text, in which every column counts. */
const linesOf = (results) =>
  results.flatMap(({ stdout }) => stdout.split('\n').slice(0, -1)).sort();

async function replay(...args) {
  const result = await trackside(['replay', ...args]);
  expect(result.code, result.stderr).toBe(0);
  return result;
}

async function inShards(count, run) {
  const results = [];
  for (let index = 0; index < count; index++) results.push(await run(`${index}/${count}`));
  return results;
}

/** Shows a few differences, where a diff of every row would take minutes. */
function expectSameLines(actual, expected) {
  const only = (lines, others) => lines.filter((line) => !others.has(line)).slice(0, 3);
  expect({
    missing: only(expected, new Set(actual)),
    extra: only(actual, new Set(expected)),
    count: actual.length,
  }).toEqual({ missing: [], extra: [], count: expected.length });
}

it('three shards over four simulated days give exactly the rows of one replay', async () => {
  // New York's clocks go forward on the third day. Trains run all night, up to the last snapshot.
  const start = Date.parse('2024-03-08T06:00Z') / 1000;
  const options = { seed: 7, start, duration: 3 * DAY + 17 * HOUR, interval: 8 * MINUTE };
  const input = folderOf(
    [
      ...simulate({ ...options, feeds: ['g'], dialect: 'lettered' }),
      ...simulate({ ...options, feeds: ['si'], dialect: 'numbered' }),
    ].map(({ feed, time, reports }) => {
      const southbound = reports.filter(({ tripId }) => tripId.includes('..S'));
      return { feed, time, bytes: renderProtobuf(time, southbound) };
    }),
  );
  const dates = ['--from', '2024-03-08', '--to', '2024-03-11'];

  for (const table of TABLES) {
    const args = [input, '--table', table, '--out', '-'];
    const whole = await replay(...args);
    const shards = await inShards(3, (shard) => replay(...args, ...dates, '--shard', shard));
    expectSameLines(linesOf(shards), linesOf([whole]));

    const rows = shards.map(({ stdout }) => jsonLines(stdout));
    expect(Math.min(...rows.map(({ length }) => length))).toBeGreaterThan(300);
    expect(shards[1].stderr).toMatch(/Shard 1\/3 did the day 2024-03-10: 360 snapshots, with \d+/);
    if (table !== 'stop_events') {
      expect(shards[1].stderr).toContain(`${rows[1].length.toLocaleString('en-US')} arrivals`);
      continue;
    }
    expect(rows.map((each) => [...new Set(each.map((row) => row.service_date))].sort())).toEqual([
      ['2024-03-08', '2024-03-09'],
      ['2024-03-10'],
      ['2024-03-11'],
    ]);
    expect(rows[1].some((row) => row.arrived_at > '2024-03-11T04:10')).toBe(true);
    expect(rows.map((each) => each.some((row) => !row.is_final))).toEqual([false, false, true]);
  }
});

describe('on a few made-up snapshots', () => {
  /** In the builders' time, the start of a UTC day. */
  const midnight = (day) => day * DAY - 6 * HOUR;
  const date = (day) => isoTime(T0 + midnight(day)).slice(0, 10);
  const days = (first, last) => ['--from', date(first), '--to', date(last)];
  const archiveOf = (...moments) =>
    folderOf(moments.map((each) => ({ feed: 'bus', time: each[0], bytes: snapshot(...each) })));
  const trip = (id, start, day) =>
    ['A', 'B', 'C', 'D', 'E', 'F'].map((stop, place) => [
      start + place * MINUTE,
      stands(id, stop, { date: date(day).replaceAll('-', '') }),
    ]);
  const tripsIn = (results) =>
    results.map(({ stdout }) => [...new Set(jsonLines(stdout).map((row) => row.trip_id))].sort());

  it('an arrival goes with its own day, or with its snapshot if that day is long past', async () => {
    const input = archiveOf(
      [midnight(1) - MINUTE, stands('early', 'A', { since: midnight(1) + MINUTE })],
      [midnight(1) + MINUTE, stands('standing', 'A', { since: midnight(1) - MINUTE })],
      [midnight(1) + 20 * HOUR, stands('stale', 'A', { since: midnight(0) + HOUR })],
    );
    const args = [input, '--out', '-'];
    const shards = await inShards(2, (shard) => replay(...args, ...days(0, 1), '--shard', shard));
    expect(tripsIn(shards)).toEqual([['standing'], ['early', 'stale']]);
    const halves = [
      await replay(...args, '--to', date(0)),
      await replay(...args, '--from', date(1)),
    ];
    expect(tripsIn(halves)).toEqual(tripsIn(shards));
  });

  it('stop events go with their service date, east and west, and an old trip is kept', async () => {
    const input = archiveOf(
      ...trip('auckland', midnight(1) - 13 * HOUR, 1),
      ...trip('honolulu', midnight(1) + 13 * HOUR, 0),
      ...trip('old', midnight(1) + 13.5 * HOUR, -9),
      ...trip('last', midnight(1) + 16.5 * HOUR, 1),
    );
    const args = [input, '--table', 'stop_events', '--out', '-'];
    const shards = await inShards(2, (shard) => replay(...args, ...days(0, 1), '--shard', shard));
    expect(tripsIn(shards)).toEqual([['honolulu'], ['auckland', 'last', 'old']]);
    expectSameLines(linesOf(shards), linesOf([await replay(...args)]));
  });

  it("the first train of a day in the far east has its headway, from the evening's last", async () => {
    const [evening, morning] = [midnight(1) - 18 * HOUR, midnight(1) - 13 * HOUR];
    const night = Array.from({ length: 74 }, (_, step) => [evening + (6 + 4 * step) * MINUTE]);
    const input = archiveOf(...trip('last', evening, 0), ...night, ...trip('first', morning, 1));
    const { stdout } = await replay(input, '--table', 'stop_events', '--out', '-', ...days(1, 1));
    expect(jsonLines(stdout).find((row) => row.stop_id === 'C')).toMatchObject({
      trip_id: 'first',
      stop_headway_seconds: 5 * HOUR,
    });
  });

  it('the calls that a hole of days cuts short are written once', async () => {
    const input = archiveOf(
      ...trip('before', midnight(1) - HOUR, 0),
      ...trip('after', midnight(3), 3),
    );
    const args = [input, '--table', 'stop_events', '--out', '-'];
    const shards = await inShards(3, (shard) => replay(...args, ...days(0, 3), '--shard', shard));
    const idsIn = (results) => linesOf(results).map((line) => JSON.parse(line).row_id);
    expect(idsIn(shards)).toEqual(idsIn([await replay(...args)]));
    expect(tripsIn(shards)).toEqual([['before'], [], ['after']]);
    expect(shards[1].stderr).toContain(`The input has no snapshot of the day ${date(2)}`);
  });

  it('--only-changed-alerts does not write an old alert again at the start of a shard', async () => {
    const input = archiveOf(
      [midnight(1) - MINUTE, alerts('old', 'A')],
      [midnight(1) + MINUTE, alerts('old', 'A'), alerts('new', 'C')],
    );
    const args = ['--only-changed-alerts', '--table', 'service_alerts_test', '--out', '-'];
    const { stdout } = await replay(input, ...args, '--from', date(1));
    expect(jsonLines(stdout).map((row) => row.alert_id)).toEqual(['new']);
  });

  it('a shard that is run again adds no row', async () => {
    const input = archiveOf(...trip('first', midnight(0), 0), ...trip('second', midnight(1), 1));
    const out = join(scratchFolder(), 'rows.duckdb');
    const run = () => replay(input, ...days(0, 1), '--shard', '0/2', '--out', out);
    expect((await run()).stderr).toContain('Wrote 6 rows to vehicle_positions_enriched');
    expect((await run()).stderr).toMatch(/to vehicle_positions_enriched .*\(6 already there\)/);
  });

  describe('in a Cloud Run job', () => {
    const task = (index, count, args, cwd) =>
      trackside(
        [
          'replay',
          archiveOf(...trip('first', midnight(0), 0), ...trip('second', midnight(1), 1)),
        ].concat(args),
        { cwd, env: { CLOUD_RUN_TASK_INDEX: `${index}`, CLOUD_RUN_TASK_COUNT: `${count}` } },
      );

    it('each task does its shard, and a spare one succeeds', async () => {
      const args = [...days(0, 1), '--out', '-'];
      const tasks = [await task(1, 3, args), await task(2, 3, args)];
      expect(tripsIn(tasks)).toEqual([['second'], []]);
      expect(tasks[1]).toMatchObject({ code: 0, stderr: expect.stringContaining('nothing to do') });
    });

    it('a task with no dates replays everything, and warns if there are others', async () => {
      const tasks = [await task(0, 1, ['--out', '-']), await task(1, 2, ['--out', '-'])];
      expect(tripsIn(tasks)).toEqual(Array(2).fill(['first', 'second']));
      expect(tasks.map(({ stderr }) => stderr.includes('each task'))).toEqual([false, true]);
    });

    it('several tasks refuse a local file', async () => {
      const cwd = scratchFolder();
      const { code, stderr } = await task(0, 2, days(0, 1), cwd);
      expect([code, readdirSync(cwd)]).toEqual([2, []]);
      expect(stderr).toContain('cannot share trackside.duckdb');
    });
  });

  it("leaves the warehouse's TRACKSIDE_TO alone", async () => {
    const env = { TRACKSIDE_TO: 'postgres://me:secret@127.0.0.1/subway' };
    const args = ['replay', archiveOf(...trip('first', 0, 0)), '--out', '-'];
    expect(tripsIn([await trackside(args, { env })])).toEqual([['first']]);
  });
});

it.each([
  ['--from 2023-02-29', '--from: expected a day such as 2024-02-08, not "2023-02-29"'],
  ['--to postgres://me:secret@127.0.0.1/subway', '--to: expected a day'],
  ['--from 2024-02-09 --to 2024-02-08', '--from 2024-02-09 is after --to 2024-02-08'],
  ['--shard 3/3', 'shards count from 0, so expected 0/3 to 2/3'],
  ['--shard 0/0', 'expected I/N with I from 0 to N-1'],
  ['--shard 0/2 --from 2024-02-08', 'Shard 0/2 needs both --from and --to'],
  ['--to 2024-02-08 --redis redis://127.0.0.1:1', '--redis cannot go with'],
  ['--to 2024-02-08 --subscription letters', '--subscription cannot go with'],
])('refuses %s', async (args, message) => {
  const cwd = scratchFolder();
  const { code, stderr } = await trackside(['replay', 'archive', ...args.split(' ')], { cwd });
  expect(stderr).toContain(message);
  expect(stderr).not.toContain('secret');
  expect(code).toBe(2);
});
