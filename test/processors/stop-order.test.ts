import { expect, it } from 'vitest';
import { orderStops } from '../../src/processors/live/stop-order.js';

const pattern = (stops) => ({ stopIds: [...stops], trips: 1 });

const spelt = (stops) => stops.map(({ stopId }) => stopId).join('');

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
  expect(spelt(orderStops(runs.map(pattern)))).toBe(order);
});

it('takes from the schedule the order of stops that no train links, and no other stop', () => {
  expect(spelt(orderStops(['ab', 'cd'].map(pattern), [pattern('cdxab')]))).toBe('cdab');
});

it('says where a branch leaves the line, and where one begins', () => {
  const branches = orderStops(['abcd', 'abxy', 'pqd', 'ad'].map(pattern)).filter(
    (stop) => 'branchesFrom' in stop,
  );
  expect(branches).toEqual([
    { stopId: 'x', branchesFrom: 'b' },
    { stopId: 'p', branchesFrom: null },
  ]);
});
