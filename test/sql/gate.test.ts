import { expect, it } from 'vitest';
import { judge } from '../../src/tools/compare/verdict.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { scratchDatabase } from '../sinks/duckdb/support.js';
import { at, compareFile, findingsOf, seen, writeArrivals } from './support.js';

const PRODUCTION = { ...ARRIVALS, name: 'vehicle_positions' };
const NOW = 600;

const ours = (...minutes) => minutes.map((minute) => seen(minute));
const predicted = (minute, actual_track) =>
  seen(minute, { current_status: 'IN_TRANSIT_TO', actual_track });
const theirs = (...minutes) =>
  minutes.flatMap((minute) => [predicted(minute - 1, 'A4'), seen(minute, { actual_track: null })]);

async function compare(ourRows, theirRows) {
  const path = scratchDatabase();
  await writeArrivals(path, ourRows);
  await writeArrivals(path, theirRows, [PRODUCTION]);
  const comparison = await compareFile(path, '2024-02-09', { nowMs: Date.parse(at(NOW)) });
  return { findings: findingsOf(comparison), ...judge(comparison, 95) };
}

it.each([
  ['the day of deployment', ours(200, 210), theirs(-60, 100, 200, 210), 'BEFORE_BOTH_RAN'],
  ['a subscription that began late', ours(200, 210), theirs(200, 201, 210), 'BEFORE_BOTH_RAN'],
  ['production starting later', ours(100, 200, 210), theirs(200, 210), 'BEFORE_BOTH_RAN'],
  ['a snapshot that we have yet to write', ours(200, 210), theirs(200, 210, 595), 'IN_FLIGHT'],
  ['a snapshot that they have yet to write', ours(200, 210, 595), theirs(200, 210), 'IN_FLIGHT'],
])('passes %s', async (_, ourRows, theirRows, excuse) => {
  const { findings, failures } = await compare(ourRows, theirRows);
  expect(findings).toEqual({ SAME_TRACK: 2, [excuse]: 1 });
  expect(failures).toEqual([]);
});

it.each([
  ['a lost snapshot', ours(200, 220), theirs(200, 210, 220)],
  ['a worker that has stopped', ours(200), theirs(200, 210)],
  ['an outage over midnight', ours(-60, 200), theirs(-60, 100, 200)],
  ['an outage of days', ours(-3 * 1440, 200), theirs(100, 200)],
])('fails %s', async (_, ourRows, theirRows) => {
  const { failures } = await compare(ourRows, theirRows);
  expect(failures).toEqual(['Missing from Trackside: 1 arrival.']);
});

it.each([
  ['neither has a row', [], []],
  ['only production has rows', [], theirs(200)],
  ['all of our rows are in flight', ours(595), theirs(200, 595)],
])('has nothing to compare when %s', async (_, ourRows, theirRows) => {
  expect((await compare(ourRows, theirRows)).failures[0]).toMatch(/^Nothing to compare/);
});

it('leaves out of coverage only what arrived before the first snapshot', async () => {
  const untracked = (minute, since) => seen(minute, { since, actual_track: null });
  const rows = [untracked(200, 190), seen(201), untracked(202, 202)];
  const { coveragePercent, failures } = await compare(rows, rows);
  expect(coveragePercent).toBe(50);
  expect(failures).toEqual(['Coverage is below 95 %: 1 arrival of 2 without a track.']);
});

it.each([
  ['the latest', [predicted(190, 'A2'), predicted(199, 'A4')], 'SAME_TRACK'],
  [
    'the latest, though it differs',
    [predicted(190, 'A4'), predicted(199, 'A2')],
    'TRACKS_DISAGREE',
  ],
  ['none from a later snapshot', [predicted(199, 'A4'), predicted(201, 'A2')], 'SAME_TRACK'],
  ['either of a tie', [predicted(199, 'A2'), predicted(199, 'A4')], 'SAME_TRACK'],
  ['none from an earlier run', [predicted(100, 'A2')], 'TRACK_ONLY_IN_TRACKSIDE'],
])("takes of production's predictions %s", async (_, predictions, finding) => {
  const { findings, failures, warnings } = await compare(ours(200), [...predictions, seen(200)]);
  expect(findings).toEqual({ [finding]: 1 });
  expect(failures).toEqual([]);
  expect(warnings).toHaveLength(finding === 'TRACKS_DISAGREE' ? 1 : 0);
});

it('finds a prediction from before midnight', async () => {
  expect((await compare(ours(0), theirs(0))).findings).toEqual({ SAME_TRACK: 1 });
});
