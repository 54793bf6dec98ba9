import { expect, it } from 'vitest';
import { orderStops } from '../../src/processors/live/stop-order.js';

const pattern = (stops) => ({ stopIds: [...stops], trips: 1 });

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
  expect(orderStops(runs.map(pattern)).join('')).toBe(order);
});

it('takes from the schedule the order of stops that no train links, and no other stop', () => {
  expect(orderStops(['ab', 'cd'].map(pattern), [pattern('cdxab')]).join('')).toBe('cdab');
});
