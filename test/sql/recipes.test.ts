/** Runs the recipes of docs/recipes.md as they stand there. */
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { fileOf } from '../buckets/history.js';
import { stopEvent, tripPerformed } from '../sinks/samples.js';
import { ROOT, trackside } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks, tools } from '../support/tools.js';
import { ask, storeOf } from './support.js';

const SECTIONS = readFileSync(`${ROOT}docs/recipes.md`, 'utf8').split(/^#+ /m);

const recipesUnder = (heading) =>
  SECTIONS.find((section) => section.match(`^${heading}\\b`)).match(/(?<=```\w+\n)[^`]+/g);

const DAY = '2024-02-08';
/** Seconds after 08:00 in New York. */
const at = (seconds) => new Date(Date.parse(`${DAY}T13:00:00Z`) + seconds * 1000).toISOString();
const LINE = { service_date: DAY, route_id: 'A', direction: 'N' };

let serial = 0;
const call = (values) => stopEvent(++serial, { ...LINE, arrived_at: at(0), ...values });

/** The rows of each query under a heading. */
async function answers(heading, calls, trips) {
  const [path, found] = [await storeOf(calls, trips), []];
  for (const sql of recipesUnder(heading)) found.push((await ask(path, sql)).map(Object.values));
  return found;
}

describe('the measures', () => {
  const headway = (actual) => ({ route_headway_seconds: actual, scheduled_headway_seconds: 300 });
  const calls = [
    call({ service_date: '2024-02-01', departure_delay_seconds: 0, ...headway(300) }),
    call({ departure_delay_seconds: 0, ...headway(60) }),
    call({ departure_delay_seconds: 0, ...headway(100) }),
    call({ departure_delay_seconds: 400, ...headway(740) }),
    call({ service_date: '2024-02-09', departure_delay_seconds: 0 }),
  ];

  it('give on-time performance by route', async () => {
    const times = { scheduled_trip_id: 'trip', scheduled_start: at(0), scheduled_end: at(900) };
    const trips = ['COMPLETED', 'PARTIAL', 'MISSED', 'CANCELED'].map((status) =>
      tripPerformed(status, { ...LINE, ...times, actual_end: at(900), status }),
    );
    expect(await answers('On-time', calls, trips)).toEqual([[['A', 4, 75, 25, 50]]]);
  });

  it('give this week against last', async () => {
    expect(await answers('This week', calls)).toEqual([
      [
        ['A', '2024-01-29', 1, 100, null, 150, null],
        ['A', '2024-02-05', 4, 75, -25, 312, 162],
      ],
    ]);
  });

  it('give bunching by two definitions', async () => {
    expect(await answers('Bunching', calls)).toEqual([
      [['A', 'N', 8, 3, 33.3]],
      [['A', 'A27N', 3, 66.7]],
    ]);
  });
});

describe("a model's input", () => {
  const train = (seconds, headway_seconds, values) =>
    call({ arrived_at: at(seconds), headway_seconds, actual_track: 'A4', ...values });
  const section = (travel_seconds, route_id = 'A') => ({
    previous_stop_id: 'A28N',
    travel_seconds,
    route_id,
  });
  // The feed had a gap before 900, and the train of 1100 has no row.
  const calls = [
    train(30, null, section(80)),
    train(120, 90, section(90, 'C')),
    train(250, 130, section(400)),
    train(900, null),
    train(1150, 50),
    train(200, null, { actual_track: 'A2' }),
  ];

  it('has a target only where the next train is known', async () => {
    const rows = await ask(await storeOf(calls), recipesUnder('Features')[0]);
    const columns = ['minute_of_day', 'previous_headway_seconds', 'target_seconds'];
    expect(rows.map((row) => columns.map((name) => row[name]))).toEqual([
      [483, null, null],
      [480, null, 90],
      [482, null, 130],
      [484, 90, null],
      [495, null, null],
      [499, null, null],
    ]);
  });

  it('has each minute of a known headway once', async () => {
    const minutes = [
      [60, 30, 60],
      [120, 90, 0],
      [180, 60, 70],
      [240, 120, 10],
      [1140, 40, 10],
    ];
    expect(await answers('A grid', calls)).toEqual([
      minutes.map(([time, ...waits]) => ['A27N', 'A4', at(time), ...waits]),
    ]);
  });

  it('has the median travel time of each section', async () => {
    expect(await answers('The graph', calls)).toEqual([[['A28N', 'A27N', 'A C', 3, 90]]]);
  });
});

const FORMAT_1 = {
  ...STOP_EVENTS,
  version: 1,
  columns: STOP_EVENTS.columns.filter(({ addedIn }) => !addedIn),
};
const copy = (row_id, is_final, snapshots_seen) => ({ row_id, is_final, snapshots_seen });
const OLD_FILE = [FORMAT_1, [copy('uncounted', true), copy('provisional', false)]];

/** Each file's table and rows, in the order of writing, and the file whose copy of each row wins. */
describe.each([
  { folder: 'only an old file', files: [OLD_FILE], winners: ['provisional 0', 'uncounted 0'] },
  {
    folder: 'copies in two formats',
    files: [
      OLD_FILE,
      [STOP_EVENTS, [copy('more', false, 9), copy('final', true, 5), copy('newer', true, 5)]],
      [STOP_EVENTS, [copy('more', true, 8), copy('final', false, 5), copy('newer', true, 5)]],
      [STOP_EVENTS, [copy('uncounted', true, 700), copy('provisional', false, 1)]],
    ],
    winners: ['final 1', 'more 1', 'newer 2', 'provisional 3', 'uncounted 0'],
  },
])('a folder with $folder', ({ files, winners }) => {
  async function besideLake() {
    const cwd = scratchFolder();
    for (const [index, [table, copies]] of files.entries()) {
      const rows = copies.map((values) => call({ ...values, dwell_seconds: index }));
      const [key, bytes] = await fileOf(table, `w2024020813000000${index}-a.part.parquet`, rows);
      mkdirSync(dirname(join(cwd, 'lake', key)), { recursive: true });
      writeFileSync(join(cwd, 'lake', key), bytes);
    }
    writeFileSync(join(cwd, 'calls.sql'), recipesUnder('Through DuckDB')[0]);
    return cwd;
  }

  it('gives the winning copies in a file that Trackside writes', async () => {
    const cwd = await besideLake();
    const [, words, sql] = /^trackside (.*) "(.*)"/.exec(recipesUnder('Reading')[0]);
    expect((await trackside([...words.split(' '), sql], { cwd })).code).toBe(0);
    const rows = await ask(`parquet://${cwd}/lake`, `FROM '${cwd}/calls.parquet' ORDER BY row_id`);
    expect(rows.map((row) => `${row.row_id} ${row.dwell_seconds}`)).toEqual(winners);
  });

  const inPython = 'for row in zip(calls["row_id"], calls["dwell_seconds"]): print(*row)';

  it.skipIf(lacks('dataframes')).each([
    ['pandas', 'python', inPython],
    ['Polars', 'python', inPython],
    ['R', 'Rscript', 'writeLines(paste(calls$row_id, calls$dwell_seconds))'],
  ])('gives the same in %s', async (heading, program, print) => {
    const cwd = await besideLake();
    writeFileSync(join(cwd, 'recipe'), `${recipesUnder(heading)[0]}\n${print}\n`);
    const path = join(dirname(tools.dataframes.path), program);
    const printed = execFileSync(path, ['recipe'], { cwd, encoding: 'utf8' });
    expect(printed.trim().split('\n').sort()).toEqual(winners);
  });
});
