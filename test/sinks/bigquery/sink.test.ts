import { expect, it } from 'vitest';
import { SetupError } from '../../../src/common/errors.js';
import { STOP_EVENTS } from '../../../src/tables/stop-events.js';
import { describeSinkContract } from '../contract.js';
import { byId, sample, samples, SAMPLES, stopEvent, unsettled } from '../samples.js';
import { sinkAndStandIn } from './support.js';

describeSinkContract('BigQuery', {
  deduplicates: false,
  async create(tables) {
    const { sink, bigQuery } = await sinkAndStandIn({ tables });
    return { sink, read: (table) => bigQuery.rows(table.name) };
  },
});

it('gives each version of a row an insertId of its own, and a repeat the same', async () => {
  const { sink, bigQuery } = await sinkAndStandIn({ tables: [STOP_EVENTS] });
  await sink.write(STOP_EVENTS, [
    unsettled(1, 10),
    unsettled(1, 10),
    unsettled(1, 20),
    stopEvent(1),
  ]);
  const [first, repeat, ...later] = bigQuery.insertIds(STOP_EVENTS.name);
  expect(repeat).toBe(first);
  expect(new Set([first, ...later]).size).toBe(3);
});

it('sends 500 rows a request, several requests at once, with row_id as insertId', async () => {
  const { sink, bigQuery } = await sinkAndStandIn();
  const rows = samples(2001);
  const gate = bigQuery.hold();
  const writing = sink.write(SAMPLES, rows);
  await expect.poll(() => gate.waiting).toBe(4);
  expect(bigQuery.rows('samples')).toEqual([]);
  gate.release();
  expect(await writing).toEqual({});
  expect(bigQuery.inserts).toBe(5);
  expect(bigQuery.insertIds('samples').sort()).toEqual(rows.map((row) => row.row_id));
});

it('splits by bytes, not characters', async () => {
  const { sink, bigQuery } = await sinkAndStandIn();
  expect(await sink.write(SAMPLES, samples(4, { text: '地'.repeat(1_000_000) }))).toEqual({});
  expect([bigQuery.inserts, bigQuery.rowCount('samples')]).toEqual([2, 4]);
});

it.each([
  ['outside the allowed bounds', { at: '1970-01-01T00:00:00.000Z' }],
  ['count: Cannot convert', { count: 1.5 }],
  ['Missing required field', { at: null }],
  ['too large', { text: 'x'.repeat(10_000_000) }],
  ['128 characters', { row_id: 'x'.repeat(129) }],
])('refuses one row with "%s" and stores the rest', async (reason, values) => {
  const { sink, bigQuery } = await sinkAndStandIn();
  const bad = sample(9, values);
  const { refused, deferred } = await sink.write(SAMPLES, [sample(0), bad, sample(1)]);
  expect(refused.map(({ row }) => row === bad)).toEqual([true]);
  expect(refused[0].reason).toContain(reason);
  expect(deferred).toBeUndefined();
  expect(bigQuery.rows('samples')).toEqual(samples(2));
});

it.each(['unavailable', 'rateLimitExceeded', 'quotaExceeded', 'partial'])(
  'defers exactly the rows that were not stored after %s',
  async (fault) => {
    const { sink, bigQuery } = await sinkAndStandIn();
    const rows = samples(1200);
    bigQuery.failNext(fault);
    const { deferred, refused } = await sink.write(SAMPLES, rows);
    expect(refused).toBeUndefined();
    expect(deferred.cause).not.toBeInstanceOf(SetupError);
    expect([bigQuery.inserts, bigQuery.served[fault]]).toEqual([3, 1]);
    expect(await sink.write(SAMPLES, deferred.rows)).toEqual({});
    expect(byId(bigQuery.rows('samples'))).toEqual(rows);
  },
);

it('defers rows whose reply was lost, and resends them under the same insertId', async () => {
  const { sink, bigQuery } = await sinkAndStandIn();
  bigQuery.failNext('replyLost');
  const { deferred } = await sink.write(SAMPLES, [sample(1)]);
  await sink.write(SAMPLES, deferred.rows);
  expect(bigQuery.insertIds('samples')).toEqual(['000001', '000001']);
});

it('gives up at its deadline, and does not try the remaining requests', async () => {
  const { sink, bigQuery } = await sinkAndStandIn({ requestTimeoutMs: 2000 });
  bigQuery.failAlways('hang');
  const { deferred } = await sink.write(SAMPLES, samples(3000));
  expect(byId(deferred.rows)).toEqual(samples(3000));
  expect(deferred.cause.message).toContain('gave no answer');
  await expect.poll(() => bigQuery.served.hang).toBe(4);
});

it('refuses nothing while it cannot tell that the table is sound', async () => {
  const { sink, bigQuery } = await sinkAndStandIn();
  bigQuery.refuse(() => {
    bigQuery.failAlways('unavailable');
    return true;
  });
  expect(await sink.write(SAMPLES, [sample(1)])).toEqual({
    deferred: { rows: [sample(1)], cause: expect.any(Error) },
  });
});
