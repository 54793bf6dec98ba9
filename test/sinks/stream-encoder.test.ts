import fc from 'fast-check';
import { expect, it } from 'vitest';
import { createJsonLinesEncoder } from '../../src/sinks/json-lines-encoder.js';
import { wellFormedJson } from '../../src/tables/json.js';

it('writes the bytes that JSON.stringify would', () => {
  const encode = createJsonLinesEncoder();
  const codeUnits = fc.array(fc.nat(0xffff)).map((codes) => String.fromCharCode(...codes));
  const text = fc.oneof(
    fc.string({ unit: 'binary-ascii' }),
    codeUnits,
    fc.constant('é'.repeat(70_000)),
  );
  const row = fc
    .tuple(text, fc.jsonValue(), fc.option(fc.double()))
    .map(([row_id, value, größe]) => ({ row_id, value, größe }));
  fc.assert(
    fc.property(fc.array(row), (rows) => {
      const expected = rows.map((each) => `${wellFormedJson(each)}\n`).join('');
      expect(encode(rows).toString()).toBe(expected);
    }),
    { seed: 5 },
  );
});
