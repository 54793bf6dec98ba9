import { describe, expect, it } from 'vitest';
import { decode } from '../../src/feed/decode.js';
import { peekTime } from '../../src/feed/peek.js';
import { wireSnapshot } from '../support/wire.js';

const TIME = 1_707_397_200;
const header = { gtfs_realtime_version: '2.0', timestamp: TIME };
const trip = { trip_id: 't' };
const stop = { stop_id: 'S', arrival: { time: TIME } };
const update = (more = {}) => ({
  id: 'u',
  trip_update: { trip, stop_time_update: [stop], ...more },
});
const vehicle = (more = {}) => ({
  id: 'v',
  vehicle: { trip, stop_id: 'S', current_status: 1, timestamp: TIME, ...more },
});
const bytesOf = (document) => Buffer.from(JSON.stringify(document));
const read = (document) => decode(bytesOf(document), { details: true });
const feed = (...entity) => ({ header, entity });

describe('an envelope', () => {
  const small = feed(update(), vehicle());
  const large = feed(...Array.from({ length: 20_000 }, () => update()));

  it.each([
    ['response', (inner) => ({ status: 'OK', error: null, response: inner })],
    ['two levels', (inner) => ({ meta: { page: 1 }, data: { feed: inner }, links: [] })],
    ['a header of its own', (inner) => ({ header: { code: 0 }, body: inner })],
  ])('with %s is taken off', (_name, wrap) => {
    expect(read(wrap(small))).toEqual(read(small));
    expect(bytesOf(read(wrap(large))).equals(bytesOf(read(large)))).toBe(true);
  });

  it('is refused with no feed in it, or with two', () => {
    expect(() => read({ status: 'Error', response: null })).toThrow('has no GTFS-Realtime');
    expect(() => read({ bus: small, rail: small })).toThrow('holds 2 feeds');
  });

  it('shows its time in its first bytes', () => {
    const response = { header: { timestamp: TIME + 0.75 }, entity: [] };
    expect(peekTime(bytesOf({ status: 'OK', response }))).toBe(TIME);
  });
});

it('takes one object for a list of one', () => {
  expect(read({ header, entity: update({ stop_time_update: stop }) })).toEqual(
    read(feed(update())),
  );
  expect(read(feed(update({ stop_time_update: { 0: stop } }))).flaws).toEqual([
    'unreadable_entity',
  ]);
});

it('drops fractions of seconds, and calls that no repair', () => {
  const late = TIME + 0.9;
  const entity = [
    update({ stop_time_update: [{ ...stop, arrival: { time: late } }] }),
    vehicle({ timestamp: String(late) }),
  ];
  expect(read({ header: { timestamp: late }, entity })).toEqual(read(feed(update(), vehicle())));
});

it.each([
  [{ delay: 0, time: 0, uncertainty: 0 }, null, null],
  [{ delay: 0, time: '0' }, null, null],
  [{ delay: 0 }, 0, null],
  [{ delay: 60, time: 0, uncertainty: 30 }, 60, 30],
  [{ delay: 60, uncertainty: -1 }, 60, null],
])('reads the event %j', (event, delay, uncertainty) => {
  const stop_time_update = [{ stop_id: '', arrival: event, departure: event }];
  expect(read(feed(update({ stop_time_update }))).details.tripUpdates[0].stops[0]).toMatchObject({
    stopId: null,
    arrivalTime: null,
    arrivalDelay: delay,
    arrivalUncertainty: uncertainty,
    departureDelay: delay,
    departureUncertainty: uncertainty,
  });
});

it.each([
  [false, false],
  [true, true],
  [null, true],
  [undefined, true],
])('reads revenue %s as %s', (revenue, isRevenue) => {
  const more = { trip: { ...trip, revenue } };
  expect(read(feed(update(more), vehicle(more))).details).toMatchObject({
    tripUpdates: [{ isRevenue }],
    vehicles: [{ isRevenue }],
  });
});

it('counts trip modifications and modified trips, each once', () => {
  const flaws = Array(3).fill('trip_modification_unsupported');
  const modified = { trip: { modified_trip: { modifications_id: 'm' } } };
  const modifications = { id: 'm', trip_modifications: { service_dates: ['20240208'] } };
  const defaults = update({ trip: { ...trip, modified_trip: { modifications_id: '' } } });
  expect(read(feed(modifications, update(modified), vehicle(modified), defaults)).flaws).toEqual(
    flaws,
  );

  const descriptor = { 7: { 1: 'm' } };
  const entities = [
    { 8: { 3: '20240208' } },
    { 3: { 1: descriptor } },
    { 4: { 1: descriptor, 4: 1 } },
  ];
  expect(decode(wireSnapshot(TIME, ...entities)).flaws).toEqual(flaws);
});
