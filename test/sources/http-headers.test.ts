import { expect, it } from 'vitest';
import { resolveOption } from '../../src/cli/options/option.js';
import { LIVE_INPUT } from '../../src/cli/options/shared.js';
import { resolveFeeds } from '../../src/sources/http/feeds.js';
import { withHeaders } from '../../src/sources/http/headers.js';

const sent = (given, env = {}) =>
  withHeaders(
    resolveFeeds(['bart=https://example.test/rt', 'alerts']),
    resolveOption(LIVE_INPUT.header, given, env),
  ).map(({ headers }) => headers);

it("lets a feed's own header win over a common one", () => {
  expect(sent(['bart=X-Key: own', 'x-key:common', 'alerts=Accept: a=b: c'])).toEqual([
    { 'x-key': 'own' },
    { 'x-key': 'common', accept: 'a=b: c' },
  ]);
});

it('takes one header a line from the variable', () => {
  expect(sent([], { TRACKSIDE_HEADER: 'Accept: a, b\r\nbart=X-Key: k\n' })).toEqual([
    { accept: 'a, b', 'x-key': 'k' },
    { accept: 'a, b' },
  ]);
});

it.each([
  ['secret', 'neither'],
  ['apikey secret: x', 'neither'],
  ['secret:', 'no value'],
  ['X-Key: secret\nHost: x', 'line break'],
  ['X-Key: “secret”', 'not ASCII'],
  ['Host: secret', 'only the connection'],
  ['secret=X-Key: secret', 'none of the feeds: bart, service-alerts'],
])('refuses %j without showing it', (header, reason) => {
  expect(() => sent(['Accept: */*', header])).toThrow(
    new RegExp(`^(?!.*secret)--header: header 2 .*${reason}`, 's'),
  );
});
