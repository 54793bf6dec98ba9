import { describe, expect, it } from 'vitest';
import { FEED, lines, load, STOP_TIMES, tripFiles } from './support.js';

const feedOf = (...rows) =>
  load({
    ...FEED,
    ...tripFiles([], []),
    'stop_times.txt': lines(`${STOP_TIMES},stop_id`, ...rows),
  });
const stopsOf = (gtfs, tripId) =>
  gtfs
    .stopTimes(tripId)
    .map((stop) => [stop.stopId, stop.stopSequence, stop.arrival, stop.departure]);

describe("a trip's stop times", () => {
  it('come in sequence order, whatever the order of the file', async () => {
    const gtfs = await feedOf(
      't0,25:00,,10,A',
      't1,0:00,0:00,0,C',
      't0,0:01,0:02,2,A',
      't1,,0:05,1,B',
      't0,0:03,0:04,9,B',
    );
    expect(stopsOf(gtfs, 't0')).toEqual([
      ['A', 2, 60, 120],
      ['B', 9, 180, 240],
      ['A', 10, 90000, 90000],
    ]);
    expect(stopsOf(gtfs, 't1')).toEqual([
      ['C', 0, 0, 0],
      ['B', 1, 300, 300],
    ]);
  });

  it('are interpolated between timed stops, and never beyond them', async () => {
    const gtfs = await feedOf(
      't0,,,1,A',
      't0,0:01,0:02,2,B',
      't0,,,3,C',
      't0,,,40,D',
      't0,0:05,0:09,50,E',
      't0,,,60,F',
    );
    expect(gtfs.stopTimes('t0').map((stop) => stop.arrival)).toEqual([
      null,
      60,
      180,
      240,
      300,
      null,
    ]);
  });

  it('keep the stops, but not the times, of a trip that ends before it starts', async () => {
    const gtfs = await feedOf('t0,23:00,23:00,1,A', 't0,1:00,1:00,2,B');
    expect(stopsOf(gtfs, 't0')).toEqual([
      ['A', 1, null, null],
      ['B', 2, null, null],
    ]);
  });

  it('are undefined for an unknown trip, and for one that names no stop', async () => {
    const gtfs = await load(FEED);
    expect([gtfs.stopTimes('t0'), gtfs.stopTimes('other')]).toEqual([undefined, undefined]);
  });

  it('are all kept, however many, but for a sequence that no feed can refer to', async () => {
    const stops = Array.from({ length: 3000 }, (_, n) => `s${n}`);
    const gtfs = await feedOf(
      ...stops.map((id, n) => `t0,1:00,1:00,${n},${id}`),
      't0,,,4294967296,X',
    );
    expect(gtfs.stopTimes('t0').map((stop) => stop.stopId)).toEqual(stops);
    expect(gtfs.warnings).toEqual([expect.stringContaining('"4294967296" is too large')]);
  });
});
