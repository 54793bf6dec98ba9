import { describe, expect, it } from 'vitest';
import { cachedLists } from '../../src/gtfs/sequences.js';
import { FEED, lines, load } from './support.js';

const SHAPES = 'shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence,shape_dist_traveled';
const withShapes = (...rows) => ({ ...FEED, 'shapes.txt': lines(SHAPES, ...rows) });

describe('a shape', () => {
  it('has its points in order, however the rows are mixed', async () => {
    const { shape, warnings } = await load(
      withShapes('a,-36.8484597,174.7633315,10,1250.3', 'b,1,2,0,', 'a,90,-180,9,0'),
    );
    expect(shape('a')).toEqual([
      { latitude: 90, longitude: -180, distance: 0 },
      { latitude: -36.8484597, longitude: 174.7633315, distance: 1250.3 },
    ]);
    expect(shape('b')).toEqual([{ latitude: 1, longitude: 2, distance: null }]);
    expect([shape('c'), warnings]).toEqual([undefined, []]);
  });

  it('may have thousands of points', async () => {
    const distances = Array.from({ length: 3000 }, (_, n) => n);
    const { shape } = await load(withShapes(...distances.map((n) => `a,1,2,${n},${n}`)));
    expect(shape('a').map(({ distance }) => distance)).toEqual(distances);
  });

  it('loses a bad point or a bad distance, and says so', async () => {
    const { shape, warnings } = await load(withShapes('a,91,2,1,0', 'a,1,2,2,far'));
    expect(shape('a')).toEqual([{ latitude: 1, longitude: 2, distance: null }]);
    expect(warnings).toEqual([
      expect.stringContaining('skipped 1 row, first at line 2: shape_pt_lat "91"'),
      expect.stringContaining('ignored 1 distance, first at line 3'),
    ]);
  });

  it('that cannot be read does not cost the schedule', async () => {
    const { trips, warnings } = await load({ ...FEED, 'shapes.txt': lines('shape_id', 'a') });
    expect(trips.size).toBe(1);
    expect(warnings).toEqual([expect.stringContaining('ignored, because it has no shape_pt_lat')]);
  });

  it('is read only with the schedule', async () => {
    expect((await load(withShapes('a,1,2,1,0'), false)).shape('a')).toBeUndefined();
  });
});

describe('a trip', () => {
  const files = {
    ...FEED,
    'trips.txt': lines(
      'trip_id,service_id,route_id,direction_id,shape_id',
      't,daily,A,1,a',
      'u,daily,A,,',
    ),
    'frequencies.txt': lines('trip_id,start_time,end_time,headway_secs', 't,1:00:00,2:00:00,600'),
    'calendar_dates.txt': lines('service_id,date,exception_type', 'daily,20240704,2'),
    'stop_times.txt': lines(
      'trip_id,arrival_time,stop_id,stop_sequence,timepoint,shape_dist_traveled',
      't,1:00:00,S,1,1,0',
      't,,T,2,,0.4',
      't,1:02:00,U,3,0,',
      't,1:03:00,V,4,,1.7',
    ),
  };

  it('has its direction, service, shape and frequencies', async () => {
    const { trips, runsOn } = await load(files);
    const shared = { routeId: 'A', serviceId: 'daily' };
    expect([...trips.values()]).toEqual([
      {
        ...shared,
        directionId: 1,
        shapeId: 'a',
        frequencies: [{ from: 3600, to: 7200, headway: 600 }],
      },
      { ...shared, directionId: null, shapeId: null, frequencies: null },
    ]);
    const days = ['2024-07-03', '2024-07-04', '2025-01-01'];
    expect(days.map((day) => runsOn('daily', day))).toEqual([true, false, undefined]);
    expect(runsOn('other', days[0])).toBeUndefined();
  });

  it('has timepoints and distances, in the same array each time', async () => {
    const { stopTimes } = await load(files);
    expect(stopTimes('t').map((stop) => stop.isTimepoint)).toEqual([true, false, false, true]);
    expect(stopTimes('t').map((stop) => stop.distance)).toEqual([0, 0.4, null, 1.7]);
    expect(stopTimes('t')).toBe(stopTimes('t'));
  });
});

it('forgets the list that was asked for longest ago', () => {
  const built = [];
  const listOf = cachedLists(4, (id) => [built.push(id), id]);
  for (const id of 'abacab') listOf(id);
  expect(built.join('')).toBe('abcb');
});
