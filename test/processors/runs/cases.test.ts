import { existsSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { loadGtfs } from '../../../src/gtfs/load.js';
import { capturePath, hasCaptures, readCase } from '../../support/captures.js';
import { recordingLog } from '../../support/log.js';
import { stopEventsOf } from '../../support/stop-events.js';
import { at, countOf } from '../../support/trips.js';

const STOPS = ['S01', 'S02', 'S03', 'S04', 'S05', 'S06'];
const CALLS = ['FIRST', 'THROUGH', 'THROUGH', 'THROUGH', 'THROUGH', 'LAST'];
const FIRST_ARRIVAL = Date.parse('2024-02-08T15:03:10Z') / 1000;

async function eventsOf(name) {
  const folder = capturePath('../cases', `${name}-gtfs`);
  const path = [`${folder}/feed.zip`, folder].find((each) => existsSync(each));
  const gtfs = path && (await loadGtfs(path, { log: recordingLog(), withSchedule: true }));
  const snapshots = readCase(name).map((bytes) => ({ bytes }));
  return stopEventsOf(snapshots, { gtfs, zone: 'America/Phoenix' });
}

/** Three trains stand for 40 s at each of six stops, 180 s apart. `lacks` has stops that the second has no row at. */
function expectCalls(events, { start = FIRST_ARRIVAL, apart = 300, lacks = [] } = {}) {
  for (const [index, stop] of STOPS.entries()) {
    const trains = lacks.includes(stop) ? [0, 2] : [0, 1, 2];
    const near = (offset) =>
      trains.map((train) =>
        expect.toSatisfy(
          (time) =>
            Math.abs(Date.parse(time) / 1000 - (start + apart * train + 180 * index + offset)) <=
            30,
        ),
      );
    expect(at(events, stop, 'call'), stop).toEqual(trains.map(() => CALLS[index]));
    if (index > 0) expect(at(events, stop, 'arrived_at'), stop).toEqual(near(0));
    if (index < 5) expect(at(events, stop, 'departed_at'), stop).toEqual(near(40));
  }
  expect([events.length, countOf(events, 'row_id')]).toEqual(Array(2).fill(18 - lacks.length));
}

describe.skipIf(!hasCaptures)('the shared cases', () => {
  it.each([
    ['stuck-sequence'],
    ['head-sequence-shifts'],
    ['empty-arrival'],
    ['steps-back'],
    ['zip-with-tail'],
    ['zip-in-zip'],
    ['cancelled-briefly'],
    ['replacement-express', { lacks: ['S03', 'S04'] }],
    ['circulator', { apart: 1080 }],
    ['run-again', { apart: 2560 }],
  ])('%s has each call once, at its time', async (name, options = undefined) => {
    expectCalls(await eventsOf(name), options);
  });

  it.each([
    ['duplicated-trip', [null, 300, 300]],
    ['coupled-units', [null, 300, 300]],
    ['non-revenue', [null, 600], { lacks: STOPS }],
    ['sequence-in-tens', [null, 300, 300], { start: FIRST_ARRIVAL + 240 }],
  ])('%s has the headways %j', async (name, headways, options = undefined) => {
    const events = await eventsOf(name);
    expectCalls(events, options);
    for (const stop of STOPS) expect(at(events, stop), stop).toEqual(headways);
  });

  it('direction-in-schedule keeps the train that runs the other way apart', async () => {
    const events = await eventsOf('direction-in-schedule');
    const isBack = (row) => row.direction === '1';
    expectCalls(
      events.filter((row) => !isBack(row)),
      { lacks: STOPS },
    );
    expect(events.filter(isBack).map((row) => row.stop_id)).toEqual(STOPS.toReversed());
    expect(at(events, 'S03')).toEqual([null, null, 600]);
  });

  it('night-no-date keeps its service date after midnight', async () => {
    const events = await eventsOf('night-no-date');
    expectCalls(events, { start: Date.parse('2024-02-08T23:51:10-07:00') / 1000 });
    expect(new Set(events.map((row) => row.service_date))).toEqual(new Set(['2024-02-08']));
  });

  it('no-data has no made-up time, and no headway across the unseen train', async () => {
    const events = await eventsOf('no-data');
    expectCalls(events, { lacks: STOPS.slice(2) });
    for (const stop of STOPS.slice(2)) expect(at(events, stop), stop).toEqual([null, null]);
  });

  it('frozen-header is warned of, and makes no row', () => {
    const flaws = [];
    const snapshots = readCase('frozen-header').map((bytes) => ({ bytes }));
    expect(stopEventsOf(snapshots, { flaws })).toEqual([]);
    expect(flaws).toContain('header_frozen');
  });
});
