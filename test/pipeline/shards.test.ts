import { expect, test } from 'vitest';
import { daysOfShard } from '../../src/pipeline/shards.js';

const blocks = (first, last, count) =>
  Array.from({ length: count }, (_, index) => daysOfShard(first, last, { index, count })).map(
    (days) => days && `${days.from} ${days.to}`,
  );

test('shards take blocks that meet, through a leap day', () => {
  expect(blocks('2024-02-25', '2024-03-03', 3)).toEqual([
    '2024-02-25 2024-02-27',
    '2024-02-28 2024-03-01',
    '2024-03-02 2024-03-03',
  ]);
});

test('the shards beyond the number of days get none', () => {
  expect(blocks('2023-12-31', '2024-01-01', 3)).toEqual([
    '2023-12-31 2023-12-31',
    '2024-01-01 2024-01-01',
    undefined,
  ]);
});
