/** Each shortcut must give exactly what the long way gives. */
import fc from 'fast-check';
import protobuf from 'protobufjs';
import { expect, it } from 'vitest';
import { decode } from '../../src/feed/decode.js';
import { memoized } from '../../src/feed/protobuf/memo.js';
import { predictedTime } from '../../src/feed/timestamps.js';
import { wire, wireSnapshot } from '../support/wire.js';

it('never takes other bytes for those that it remembers', () => {
  const read = memoized(32, (reader, end) =>
    reader.buf.toString('hex', reader.pos, (reader.pos = end)),
  );
  const range = fc.uint8Array({ min: 0, max: 1, maxLength: 40 });
  fc.assert(
    fc.property(range, fc.nat(3), (bytes, offset) => {
      const reader = protobuf.Reader.create(
        Buffer.concat([Buffer.alloc(offset, 9), bytes, Buffer.alloc(2, 9)]),
      );
      reader.pos = offset;
      return (
        read(reader, offset + bytes.length) === Buffer.from(bytes).toString('hex') &&
        reader.pos === offset + bytes.length
      );
    }),
    { seed: 5, numRuns: 50_000 },
  );
});

it('reads the same stop whatever the order and the size of its fields', () => {
  const now = 1_707_397_200;
  const time = fc.oneof(fc.integer({ min: now - 2 ** 29, max: now }), fc.nat(), fc.maxSafeNat());
  const event = fc.record({ 1: fc.nat(300), 2: time, 3: fc.nat(300) }, { requiredKeys: [] });
  const id = fc.constantFrom('A', 'B'.repeat(40), 'C'.repeat(257));
  const believed = (value) => predictedTime(value ?? null, now);
  const valid = (text) => (text.length > 256 ? null : text);
  const meaningOf = (name, given) => {
    const e = given[2] === 0 && !given[1] ? {} : given;
    return {
      [`${name}Time`]: believed(e[2]),
      [`${name}Delay`]: e[1] ?? null,
      [`${name}Uncertainty`]: e[3] ?? null,
    };
  };
  /** Each is the bytes of a field, and what it says. */
  const field = fc.oneof(
    fc.nat(300).map((n) => [{ 1: n }, { stopSequence: n }]),
    event.map((e) => [{ 2: e }, meaningOf('arrival', e)]),
    event.map((e) => [{ 3: e }, meaningOf('departure', e)]),
    id.map((text) => [{ 4: text }, { stopId: valid(text) }]),
    fc.constant([{ 5: 1 }, { scheduleRelationship: 'SKIPPED' }]),
    id.map((text) => [{ 6: { 1: text } }, { assignedStopId: valid(text) }]),
    fc.constant([{ 7: 7 }, {}]),
  );
  const stopIn = (bytes) =>
    decode(wireSnapshot(now, { 3: { 1: { 1: 't' }, 2: bytes } }), { details: true }).details
      .tripUpdates[0].stops[0];
  const blank = stopIn(Buffer.alloc(0));
  fc.assert(
    fc.property(fc.array(field, { maxLength: 6 }), (fields) => {
      expect(stopIn(Buffer.concat(fields.map(([bytes]) => wire(bytes))))).toEqual(
        Object.assign({}, blank, ...fields.map(([, meaning]) => meaning)),
      );
    }),
    { seed: 5, numRuns: 5000 },
  );
});
