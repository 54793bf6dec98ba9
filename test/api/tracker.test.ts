import { describe, expect, it } from 'vitest';
import { createTracker, decode, DecodeError } from '../../src/index.js';
import { simulate } from '../../src/simulator/simulate.js';
import { TRIPS_PERFORMED } from '../../src/tables/trips-performed.js';
import { folderOf as gtfsFolder } from '../gtfs/support.js';
import { expectedLine, expectedLines, hasCaptures, readCaptureSet } from '../support/captures.js';
import { journey, SCHEDULE } from '../support/railway.js';
import { T0 } from '../support/snapshots.js';
import { stopEventsOf } from '../support/stop-events.js';
import { both, DATE, east, located, poll, seconds, STOPS, three, trip } from '../support/trips.js';

async function track(snapshots, { after, ...options } = {}) {
  const warnings = [];
  const tracker = await createTracker({ onWarning: (text) => warnings.push(text), ...options });
  const results = [];
  for (const each of snapshots) {
    results.push(await tracker.add(each.bytes, each.feed));
    after?.(tracker, each);
  }
  const all = (name) => results.flatMap((rows) => rows[name]);
  const finish = async () => {
    results.push(await tracker.finish());
    return { arrivals: all('arrivals'), stopEvents: all('stopEvents'), trips: all('trips') };
  };
  return { tracker, warnings, finish };
}

const upTo = (snapshots, time) => snapshots.filter((each) => each.time <= time);

describe('rows', () => {
  const simulated = [
    ...simulate({ seed: 2, start: T0 + 7 * 3600, duration: 900, feeds: ['g', 'l'] }),
  ].map((each) => ({ ...each, bytes: each.protobuf() }));

  it('are those of a replay, although feeds come out of step, repeat and are asked about', async () => {
    const outOfStep = simulated.flatMap((_, at) => Array(2).fill(simulated[at ^ 1]));
    const { finish } = await track(outOfStep, { after: (tracker) => tracker.stop('none') });
    const { stopEvents, trips, arrivals } = await finish();
    expect(stopEvents.length).toBeGreaterThan(100);
    expect(stopEvents).toEqual(stopEventsOf(simulated));
    expect(trips).toEqual(stopEventsOf(simulated, { table: TRIPS_PERFORMED }));
    expect(new Set(arrivals.map((row) => row.row_id)).size).toBe(arrivals.length);
  });

  it('go on coming when another feed stops', async () => {
    const snapshots = simulated.filter(({ feed }, at) => feed === 'g' || at < 4);
    const tracker = await createTracker({ onWarning() {} });
    const results = await Promise.all(snapshots.map(({ bytes, feed }) => tracker.add(bytes, feed)));
    expect(results.flatMap(({ stopEvents }) => stopEvents).length).toBeGreaterThan(30);
  });

  it.skipIf(!hasCaptures)('of the rush hour are the expected arrivals', async () => {
    const snapshots = readCaptureSet('ace-rush').map((bytes) => ({ bytes, feed: 'ace' }));
    const { arrivals, stopEvents } = await (await track(snapshots)).finish();
    expect(arrivals.map(expectedLine).sort()).toEqual(expectedLines('ace-rush'));
    expect(stopEvents).toEqual(stopEventsOf(snapshots));
  });
});

describe('bad input', () => {
  const snapshots = poll(three(), both);

  it('is refused, and the tracker goes on', async () => {
    const { tracker, finish } = await track(snapshots.slice(0, 9));
    await expect(tracker.add(Buffer.from('<html>'), 'bus')).rejects.toThrow(DecodeError);
    await expect(tracker.add(snapshots[9].bytes)).rejects.toThrow("feed's name");
    expect((await finish()).stopEvents).toEqual(stopEventsOf(snapshots.slice(0, 9)));
    await expect(tracker.add(snapshots[9].bytes, 'bus')).rejects.toThrow('has finished');
  });

  it('is told when it comes too late', async () => {
    const { warnings, finish } = await track([...snapshots.slice(1), snapshots[0]]);
    await finish();
    expect(warnings).toEqual([expect.stringMatching(/feed bus .* snapshot_out_of_order/)]);
  });

  it('in an option is named', async () => {
    await expect(createTracker({ timeZone: 'Mars/Olympus' })).rejects.toThrow('Mars/Olympus');
    await expect(createTracker({ gtfs: 'no-such.zip' })).rejects.toThrow('no-such.zip');
  });
});

describe('a stop', () => {
  const snapshots = poll(three(), both);

  it('is known from the first snapshot on, as of the newest', async () => {
    const after = (tracker, { time }) => expect(seconds(tracker.stop('S5').as_of)).toBe(time);
    await track(snapshots.slice(1), { after });
  });

  it('has the trips that have yet to leave it, and the calls that are not final', async () => {
    // The first trip was at S2 from 250 to 320, and the second has stood there since 550.
    const { tracker } = await track(upTo(snapshots, 600));
    const { next, recent, recent_since: since } = tracker.stop('S2');
    expect(next.map((call) => [call.trip_id, seconds(call.expected_at), call.track])).toEqual([
      ['t1', 620, '1'],
    ]);
    expect(recent.map((row) => [row.trip_id, row.is_final])).toEqual([
      ['t1', false],
      ['t0', true],
    ]);
    expect(next[0].run_id).toBe(recent[0].run_id);
    expect(seconds(since)).toBe(0);
    expect(tracker.stop('S5').next.map((call) => seconds(call.expected_at))).toEqual([610, 910]);
    expect(tracker.stop('S9')).toBeUndefined();
  });

  it('forgets a call after an hour', async () => {
    const { tracker } = await track(
      poll([trip('old', 130), trip('new', 3800)], both, { until: 4200 }),
    );
    expect(tracker.stop('S2').recent.map((row) => row.trip_id)).toEqual(['new']);
  });

  it('can be a station, whose train has changed its platform', async () => {
    const moved = { stop_time_properties: { assigned_stop_id: 'central-4' } };
    const { tracker } = await track(journey({ moved }).slice(0, 20), {
      gtfs: gtfsFolder(SCHEDULE),
    });
    expect(tracker.stop('central')).toMatchObject({
      name: 'Central',
      next: [{ stop_id: 'central-4', track: '4' }],
    });
    expect(tracker.stop('central-1')).toMatchObject({ next: [], recent: [] });
  });

  it('expects a bus that gives only its position by its timetable and its delay', async () => {
    const clock = (time) => new Date((T0 + time) * 1000).toISOString().slice(11, 19);
    const lines = (head, items, line) => [head, ...items.map(line)].join('\n');
    const gtfs = gtfsFolder({
      'agency.txt': 'agency_timezone\nUTC',
      'calendar_dates.txt': `service_id,date,exception_type\ndaily,${DATE},1`,
      'trips.txt': 'trip_id,route_id,service_id\nt,R,daily',
      'stops.txt': lines(
        'stop_id,stop_name,stop_lat,stop_lon',
        STOPS,
        (id, at) => `${id},${id},0,${east(500 * at).longitude}`,
      ),
      'stop_times.txt': lines(
        'trip_id,stop_id,stop_sequence,arrival_time,departure_time',
        trip('t', 130).calls,
        (call) =>
          `t,${call.stop_id},${call.stop_sequence},${clock(call.arrival)},${clock(call.departure)}`,
      ),
    });
    const late = poll([trip('t', 330)], (run, time) => [located(run, time)], {
      every: 10,
      until: 740,
    });
    const { tracker } = await track(late, { gtfs });
    const [call] = tracker.stop('S5').next;
    expect(call.expected_source).toBe('SCHEDULE_AND_DELAY');
    expect(Math.abs(seconds(call.expected_at) - 810)).toBeLessThan(15);
    expect(tracker.stop('S2').next).toEqual([]);
  });

  it.skipIf(!hasCaptures)('has each train that the newest snapshot predicts there', async () => {
    const snapshots = readCaptureSet('ace-rush').slice(0, 30);
    const { tracker } = await track(snapshots.map((bytes) => ({ bytes, feed: 'ace' })));
    const { details, time } = decode(snapshots.at(-1), { details: true });
    const listed = details.tripUpdates.flatMap(({ trip, stops }) =>
      stops
        .filter(({ stopId, arrivalTime }) => stopId === 'A27S' && arrivalTime > time + 60)
        .map(({ arrivalTime }) => [trip.tripId, arrivalTime]),
    );
    const next = tracker
      .stop('A27S')
      .next.map((call) => [call.trip_id, Date.parse(call.expected_at) / 1000]);
    expect(listed.length).toBeGreaterThan(10);
    expect(next.filter(([, at]) => at > time + 60)).toEqual(listed.sort((a, b) => a[1] - b[1]));
  });
});
