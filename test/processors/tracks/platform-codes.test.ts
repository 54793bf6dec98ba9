import { describe, expect, it } from 'vitest';
import { timeZone } from '../../../src/common/time-zone.js';
import { createMemoryStore, decode, enrich } from '../../../src/index.js';
import { platformTracks } from '../../../src/processors/tracks/platform-codes.js';
import { createTrainsProcessor } from '../../../src/processors/trains.js';
import { STOP_EVENTS } from '../../../src/tables/stop-events.js';
import { FEED, load } from '../../gtfs/support.js';
import { journey, SCHEDULE, STOPS } from '../../support/railway.js';
import { lists, snapshot, stands } from '../../support/snapshots.js';
import { stopEventsOf } from '../../support/stop-events.js';

const assigned = { stop_time_properties: { assigned_stop_id: 'central-4' } };
const described = (row) => `${row.stop_id} ${row.scheduled_track} ${row.actual_track}`;
const callsWith = (central) => ['west-2 2 null', central, 'east-3 3 null'];
const timesOf = (events) => events.map((row) => [row.row_id, row.arrived_at, row.departed_at]);

async function rowsOf(files, snapshots) {
  const gtfs = await load(files);
  const agency = { gtfs, zone: timeZone('UTC'), isZoneGiven: true };
  const processor = createTrainsProcessor({ agency, hasStopEvents: true });
  const [store, state, arrivals, events] = [createMemoryStore(), processor.initialState(), [], []];
  const emit = (table, row) => table === STOP_EVENTS && events.push(row);
  for (const { feed, bytes } of snapshots) {
    const read = platformTracks(gtfs)(decode(bytes, { details: true }));
    arrivals.push(...(await enrich(read, store, feed)));
    processor.process(state, { ...read, feed }, emit);
  }
  processor.flush(state, emit);
  return { arrivals: [...new Set(arrivals.map(described))], calls: events.map(described), events };
}

describe.each([true, false])('a change of platform, with sequences: %s', (hasSequences) => {
  it.each([
    ['is assigned', SCHEDULE, { moved: assigned }],
    ['is assigned, with no schedule', STOPS, { moved: assigned }],
    [
      'is assigned in place of the stop id',
      SCHEDULE,
      { moved: { ...assigned, stop_id: undefined } },
    ],
    ['is assigned and named', SCHEDULE, { moved: { ...assigned, stop_id: 'central-4' } }],
    ['replaces the stop id', SCHEDULE, { moved: { stop_id: 'central-4' } }],
    ['is known only to the vehicle', SCHEDULE, { moved: {} }],
    ['is known only to the vehicle, with no schedule', STOPS, { moved: {} }],
  ])('gives one call when it %s', async (_name, files, change) => {
    const { arrivals, calls, events } = await rowsOf(files, journey({ ...change, hasSequences }));
    expect(arrivals).toEqual(callsWith('central-4 1 4'));
    expect(calls).toEqual(callsWith('central-4 1 4'));
    expect(events[1]).toMatchObject({ is_sighted: true, previous_stop_id: 'west-2' });
    expect(events[2].previous_stop_id).toBe('central-4');
  });

  it('reaches a vehicle that still names the scheduled platform', async () => {
    const change = { moved: assigned, reported: 'central-1', hasSequences };
    const { arrivals, calls } = await rowsOf(SCHEDULE, journey(change));
    expect(arrivals).toEqual(callsWith('central-1 1 4'));
    expect(calls).toEqual(callsWith('central-4 1 4'));
  });

  it('keeps the call and its row id when the train is there already', async () => {
    const [late, never] = await Promise.all(
      [420, Infinity].map((movedAt) =>
        rowsOf(SCHEDULE, journey({ moved: { stop_id: 'central-4' }, movedAt, hasSequences })),
      ),
    );
    expect(late.calls).toEqual(callsWith('central-4 1 4'));
    expect(never.calls).toEqual(callsWith('central-1 1 null'));
    expect(timesOf(late.events)).toEqual(timesOf(never.events));
  });

  it.each(['updates', 'vehicles'])('gives one call from %s alone', async (only) => {
    const snapshots = journey({ moved: assigned, hasSequences }).filter(
      ({ feed }) => feed === only,
    );
    const { calls } = await rowsOf(SCHEDULE, snapshots);
    expect(calls.slice(0, 2)).toEqual(['west-2 2 null', 'central-4 1 4']);
  });
});

describe.each([
  ['no static feed', undefined],
  [
    'a schedule that has none',
    { ...SCHEDULE, 'stops.txt': STOPS['stops.txt'].replace('_code', '') },
  ],
])('an assigned stop, without platform codes and with %s', (_name, files) => {
  const cases = ['central-1', 'central-4', undefined].flatMap((stop_id) =>
    ['central-1', 'central-4'].flatMap((reported) =>
      [240, 420].map((movedAt) => ({ stop_id, reported, movedAt })),
    ),
  );

  it.each(cases)('is one call, under the row id that it had: %j', async ({ stop_id, ...rest }) => {
    const options = { zone: 'UTC', gtfs: files && (await load(files)), flaws: [] };
    const moved = { ...assigned, stop_id };
    const events = stopEventsOf(journey({ moved, ...rest }), options);
    expect(events.map((row) => row.stop_id)).toEqual(['west-2', 'central-4', 'east-3']);
    expect(options.flaws).toEqual([]);
    const unmoved = stopEventsOf(journey({ moved, movedAt: Infinity }), options);
    expect(timesOf(events)).toEqual(timesOf(unmoved));
  });
});

it('gives the stops that a trip update leaves to the schedule their platforms', async () => {
  const stop_time_update = [{ stop_sequence: 1, departure: { delay: 0 } }];
  const trip_update = { trip: { trip_id: 't' }, stop_time_update };
  const snapshots = Array.from({ length: 20 }, (_, at) => ({
    feed: 'updates',
    bytes: snapshot(30 * at, { trip_update }),
  }));
  expect((await rowsOf(SCHEDULE, snapshots)).calls).toEqual(['west-2 2 null', 'central-1 1 null']);
});

it('prefers the tracks that a feed names itself', async () => {
  const bytes = snapshot(0, lists('t', { 'central-1': ['1a', '1b'] }), stands('t', 'central-1'));
  expect((await rowsOf(SCHEDULE, [{ feed: 'all', bytes }])).arrivals).toEqual(['central-1 1a 1b']);
});

it('leaves the subway alone, and a feed with no platform codes', async () => {
  const read = decode(snapshot(0, lists('t', { 'central-1': 'A1' }, { train: '1A' })), {
    details: true,
  });
  expect(platformTracks(await load(SCHEDULE))(read)).toBe(read);
  expect(platformTracks(await load(FEED))).toBeUndefined();
});
