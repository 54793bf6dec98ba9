import { expect, it } from 'vitest';
import { orderStops } from '../../src/web/page/stop-order.js';

it.each([
  ['no trains', [], ''],
  ['the order of travel, not of ids', ['cab'], 'cab'],
  ['runs that each cover a part', ['ba', 'dc', 'cb'], 'dcba'],
  ['an express among locals', ['za', 'zyx', 'xa'], 'zyxa'],
  ['branches, each kept together', ['abdf', 'aceg'], 'abdfceg'],
  ['branches that merge', ['acz', 'bdz'], 'acbdz'],
  ['one train against the majority', ['ab', 'cba', 'cba'], 'cba'],
  ['a loop', ['abcab'], 'abc'],
  ['stops that no train links', ['c', 'a', 'b'], 'abc'],
])('orders stops given %s', (_, runs, order) => {
  expect(orderStops(runs.map((run) => [...run])).join('')).toBe(order);
});
