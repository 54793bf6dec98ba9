import { describe, expect, it } from 'vitest';
import { timeZone } from '../../src/common/time-zone.js';
import { FEED, lines, load, STOP_TIMES, tripFiles, WEEK } from './support.js';

const ZONE = timeZone('America/New_York');
const DATES = 'service_id,date,exception_type';

const underWay = (gtfs, time, { route = 'A', zone = ZONE } = {}) =>
  gtfs.tripsUnderWay(route, Date.parse(time) / 1000, zone);
const onJuly1 = (gtfs, ...clocks) => clocks.map((at) => underWay(gtfs, `2024-07-01T${at}-04:00`));
const inJuly = (gtfs, ...days) => days.map((day) => underWay(gtfs, `2024-07-${day}T08:30-04:00`));
const scheduled = (...trips) => load({ ...FEED, ...tripFiles(...trips) });

describe('times', () => {
  it('count a trip from its start until before its end, on its own route', async () => {
    const gtfs = await scheduled(
      ['8:30:00', '8:45:00'],
      ['8:00', '9:00'],
      ['8:00', '9:00', 'daily', 'B'],
    );
    expect(onJuly1(gtfs, '07:59:59', '08:00', '08:30', '08:45', '09:00')).toEqual([0, 1, 2, 1, 0]);
    expect(underWay(gtfs, '2024-07-01T08:30-04:00', { route: 'Z' })).toBeUndefined();
  });

  it('come from the first departure and last arrival, in any order of rows', async () => {
    const rows = ['t0,9:00:00,9:10:00,10', 't0,,,11', 't0,7:50:00,8:00:00,2', 't0,,,5'];
    const gtfs = await load({ ...FEED, 'stop_times.txt': lines(STOP_TIMES, ...rows) });
    expect(onJuly1(gtfs, '07:55', '08:00', '08:59', '09:05')).toEqual([0, 1, 1, 0]);
  });

  it('past 24:00 belong to the service of an earlier day', async () => {
    const gtfs = await load({
      ...tripFiles(['23:30:00', '49:00:00', 'sat']),
      'calendar.txt': lines(WEEK, 'sat,0,0,0,0,0,1,0,20240101,20241231'),
    });
    expect(onJuly1(gtfs, '00:30', '01:00', '23:45')).toEqual([1, 0, 0]);
  });

  it.each([
    ['2024-03-09T23:45-05:00', 1],
    ['2024-03-10T00:45-05:00', 0],
    ['2024-03-10T08:30-04:00', 1],
    ['2024-11-03T00:45-04:00', 0],
    ['2024-11-03T01:45-04:00', 1],
    ['2024-11-03T01:45-05:00', 0],
    ['2024-11-03T08:30-05:00', 1],
  ])('count from noon less 12 hours when clocks change: %s has %i', async (time, count) => {
    const gtfs = await scheduled(['00:30:00', '01:00:00'], ['08:15:00', '08:45:00']);
    expect(underWay(gtfs, time)).toBe(count);
  });

  it('are in the zone that is asked for', async () => {
    const gtfs = await load(FEED);
    const zones = [ZONE, timeZone('America/Denver')];
    expect(zones.map((zone) => underWay(gtfs, '2024-07-01T08:30-06:00', { zone }))).toEqual([0, 1]);
  });

  it('that wrap at midnight are reported and unused', async () => {
    const gtfs = await scheduled(['23:50:00', '00:20:00']);
    expect(onJuly1(gtfs, '23:55')).toEqual([undefined]);
    expect(gtfs.warnings.join()).toContain('1 trip, first at line 3: trip "t0" ends before it');
  });

  it('are unknown without stop_times.txt', async () => {
    const gtfs = await load({
      'trips.txt': FEED['trips.txt'],
      'calendar.txt': FEED['calendar.txt'],
    });
    expect(onJuly1(gtfs, '08:30')).toEqual([undefined]);
    expect(gtfs.trips.get('t0')).toMatchObject({ routeId: 'A' });
  });

  it('repeat by frequencies.txt, in place of the trip itself', async () => {
    const gtfs = await load({
      ...FEED,
      ...tripFiles(['03:00:00', '03:25:00']),
      'frequencies.txt': lines(
        'trip_id,start_time,end_time,headway_secs',
        't0,06:00:00,07:00:00,600',
        't0,23:00:00,25:00:00,1800',
      ),
    });
    expect(onJuly1(gtfs, '03:10', '05:59', '06:00', '06:20', '06:25')).toEqual([0, 0, 1, 3, 2]);
    expect(onJuly1(gtfs, '07:00', '07:14', '07:15', '00:40', '01:00')).toEqual([2, 1, 0, 1, 0]);
  });
});

describe('days', () => {
  const trips = tripFiles(['08:00:00', '09:00:00', 'work']);

  it('follow the week and its exceptions, and are unknown outside them', async () => {
    const gtfs = await load({
      ...trips,
      'calendar.txt': lines(WEEK, 'work,1,1,1,1,1,0,0,20240702,20240710'),
      'calendar_dates.txt': lines(DATES, 'work,20240704,2', 'work,20240706,1', 'work,20240720,1'),
    });
    expect(inJuly(gtfs, '02', '04', '06', '07', '10', '20')).toEqual([1, 0, 1, 0, 1, 1]);
    expect(inJuly(gtfs, '01', '11')).toEqual([undefined, undefined]);
  });

  it('can come from calendar_dates.txt alone', async () => {
    const dates = lines(DATES, 'work,20240704.0,1.0', 'work,20240702,1');
    const gtfs = await load({ ...trips, 'calendar_dates.txt': dates });
    expect(inJuly(gtfs, '01', '02', '03', '04', '05')).toEqual([undefined, 1, 0, 1, undefined]);
  });

  it('are unknown, with a warning, for a service that no calendar has', async () => {
    const gtfs = await load({ ...FEED, ...trips });
    expect(inJuly(gtfs, '01')).toEqual([undefined]);
    expect(gtfs.warnings).toEqual([
      'trips.txt: no calendar gives the days of 1 trip, first for service_id "work".',
    ]);
  });
});
