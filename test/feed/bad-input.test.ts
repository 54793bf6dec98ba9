import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import * as limits from '../../src/feed/limits.js';
import { createMemoryStore, decode, DecodeError, enrich } from '../../src/index.js';
import { lists, snapshot, stands, T0 } from '../support/snapshots.js';
import { wire, wireSnapshot } from '../support/wire.js';

const YEAR = 365 * 86_400;
const stopped = (tripId, more) => ({ 1: 'e', 4: { 1: { 1: tripId }, 4: 1, 7: 's', ...more } });
const twoTrains = wireSnapshot(T0, stopped('t'), stopped('u'));
const tripIds = ({ arrivals }) => arrivals.map(({ trip }) => trip.tripId);

it.each([
  ['an empty reply', '', 'it is empty'],
  ['a blank reply', ' \r\n', 'it is empty'],
  ['an error page', '<!DOCTYPE html><title>503</title>', 'HTML or XML'],
  ['plain text', 'Service Unavailable', 'not a JSON object'],
  ['a list of snapshots', '[{"header": {}}]', 'one snapshot on each line'],
  ['other JSON', '{"message": "Forbidden"}', 'no GTFS-Realtime "header"'],
  ['entities that are no list', '{"header": {}, "entity": 5}', 'not a list'],
  ['JSON cut short', snapshot(0, stands('t', 's')).subarray(0, -9), 'cut short or malformed'],
  ['protobuf cut inside an entity', twoTrains.subarray(0, -3), 'cut short or corrupt after 1'],
  ['protobuf cut inside its header', twoTrains.subarray(0, 9), 'whole feed header'],
  ['gzip cut short', gzipSync(twoTrains).subarray(0, -12), 'gzip data is cut short'],
  ['a snapshot with no time at all', wireSnapshot(0), 'nothing else tells its time'],
  ['too many bytes', Buffer.alloc(limits.MAX_SNAPSHOT_BYTES + 1), 'over the limit of 32 MiB'],
  ['a gzip bomb', gzipSync(Buffer.alloc(2 * limits.MAX_SNAPSHOT_BYTES)), 'unzipped, it is over'],
  ['deep nesting', `{"header": ${'['.repeat(5e6)}`, 'nested deeper than the limit of 64'],
  ['nesting just too deep', `{"a": ${'[{"b":'.repeat(32)}1${'}]'.repeat(32)}}`, 'nested deeper'],
  [
    'too many entities',
    `{"header": {}, "entity": [${'{},'.repeat(200_000)}{}]}`,
    '200000 entities',
  ],
  ['too many protobuf entities', Buffer.alloc(400_002, '1200', 'hex'), '200000 entities'],
])('%s is refused with its cause', (_name, input, cause) => {
  const attempt = () => decode(Buffer.from(input));
  expect(attempt).toThrow(DecodeError);
  expect(attempt).toThrow(cause);
});

it('does not take brackets in text for nesting', () => {
  const id = `\\"${'[{'.repeat(100)}`;
  expect(tripIds(decode(snapshot(0, stands(id, 's'))))).toEqual([id]);
});

it('reads JSON in a legacy code page, and says that text was lost', () => {
  const read = decode(Buffer.from(snapshot(0, stands('é', 's')).toString(), 'latin1'));
  expect([tripIds(read), read.flaws]).toEqual([['\ufffd'], ['text_not_utf8']]);
});

it('reads what there is of protobuf that was cut between entities', () => {
  const cut = twoTrains.subarray(0, wireSnapshot(T0, stopped('t')).length);
  expect(tripIds(decode(cut))).toEqual(['t']);
});

describe('one bad entity costs only itself', () => {
  const long = 'x'.repeat(limits.MAX_ID_LENGTH + 1);

  it.each([
    ['unreadable_entity', { vehicle: 'late' }],
    ['unreadable_entity', { trip_update: { stop_time_update: 'none' } }],
    ['unreadable_entity', stands({ nested: true }, 's')],
    ['missing_trip_id', stands('', 's')],
    ['missing_trip_id', lists(null, { s: '1' })],
    ['missing_stop_id', stands('t', null)],
    ['id_too_long', stands(long, 's')],
    ['id_too_long', lists('t', { s: long })],
    ['id_too_long', lists('t', { s: '1' }, { train: long })],
  ])('in JSON: %s (%#)', (flaw, bad) => {
    const read = decode(snapshot(0, stands('before', 's'), bad, stands('after', 's')));
    expect([tripIds(read), read.tripUpdates, read.flaws]).toEqual([
      ['before', 'after'],
      [],
      [flaw],
    ]);
  });

  it.each([
    ['unreadable_entity', wire(stopped('t')).subarray(0, -1)],
    ['unreadable_entity', { 4: Buffer.from([0x0f]) }],
    ['unreadable_entity', { 3: { 2: Buffer.from([0x22, 0x7f]) } }],
    ['unreadable_entity', { 4: Buffer.alloc(100_000, 0x0b) }],
    ['unreadable_entity', { 5: Buffer.from([0x52, 0x7f]) }],
    ['missing_stop_id', stopped('t', { 7: '' })],
    ['id_too_long', stopped(long)],
    ['id_too_long', { 3: { 1: { 1: 't' }, 2: { 4: long, 1001: { 1: '1' } } } }],
  ])('in protobuf: %s (%#)', (flaw, bad) => {
    const read = decode(wireSnapshot(T0, stopped('before'), bad, stopped('after')));
    expect([tripIds(read), read.flaws]).toEqual([['before', 'after'], [flaw]]);
  });

  it('and an id of the greatest length is kept', () => {
    const id = 'é'.repeat(limits.MAX_ID_LENGTH);
    expect(tripIds(decode(wireSnapshot(T0, stopped(id))))).toEqual([id]);
  });
});

describe('timestamps', () => {
  it.each([
    ['zero', 0, T0],
    ['in milliseconds', (T0 - 5) * 1000, T0 - 5],
    ['years ahead', T0 + 5 * YEAR, T0],
    ['beyond any date', 2 ** 63, T0],
  ])("a vehicle's that is %s is repaired", (_name, given, time) => {
    expect(decode(wireSnapshot(T0, stopped('t', { 5: given })))).toMatchObject({
      arrivals: [{ time }],
      flaws: ['vehicle_time_repaired'],
    });
  });

  it.each([
    ['zero', 0, T0 + 7],
    ['in milliseconds', T0 * 1000, T0],
    ['years ahead', T0 + 5 * YEAR, T0 + 7],
  ])("a header's that is %s is repaired", (_name, given, time) => {
    const receivedAt = new Date((T0 + 7) * 1000);
    expect(decode(wireSnapshot(given, stopped('t')), { receivedAt })).toMatchObject({
      time,
      flaws: ['header_time_repaired'],
    });
  });

  it('a file with a zero header is dated by its newest departed vehicle', () => {
    const waiting = stopped('w', { 4: null, 5: T0 + 3000 });
    expect(decode(wireSnapshot(0, stopped('t', { 5: T0 }), waiting)).time).toBe(T0);
  });

  it('a vehicle with no status has not left, and its time ahead is no flaw', () => {
    const read = decode(wireSnapshot(T0, stopped('t', { 4: null, 5: T0 + 3600 })));
    expect(read).toMatchObject({ arrivals: [], vehicleCount: 1, flaws: [] });
  });

  it.each([0, T0 * 1000, T0 + 5 * YEAR, T0 - 600, T0])(
    'a header of %d expires no track',
    async (header) => {
      const store = createMemoryStore();
      const receivedAt = new Date((T0 + 30) * 1000);
      await enrich(decode(snapshot(0, lists('t', { s: '1' }))), store, 'ace');
      await enrich(decode(wireSnapshot(header, stopped('u')), { receivedAt }), store, 'ace');
      const rows = await enrich(decode(snapshot(60, stands('t', 's'))), store, 'ace');
      expect(rows).toMatchObject([{ actual_track: '1' }]);
    },
  );

  it.each([
    ['2024-02-08T12:59:22.000250+00:00', '2024-02-08T12:59:22.000250Z'],
    ['2024-02-08 12:59:22.5', '2024-02-08T12:59:22.500Z'],
    ['2024-02-08T07:59:22-05:00', '2024-02-08T12:59:22.000Z'],
    [1707397162, '2024-02-08T12:59:22.000Z'],
    ['yesterday', '2024-02-08T12:59:15.000Z'],
  ])('an _ingest_time of %j is %s', (_ingest_time, expected) => {
    const text = JSON.stringify({ header: { timestamp: 1707397155 }, _ingest_time });
    expect(decode(Buffer.from(text)).ingestTime).toBe(expected);
  });
});
