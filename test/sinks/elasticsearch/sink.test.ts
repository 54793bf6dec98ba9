import { describe, expect, it } from 'vitest';
import { AccessDeniedError, SetupError } from '../../../src/common/errors.js';
import { stemOf } from '../../../src/sinks/elasticsearch/documents.js';
import { ALERTS } from '../../../src/tables/alerts.js';
import { ARRIVALS } from '../../../src/tables/arrivals.js';
import { VEHICLE_HISTORY } from '../../../src/tables/monitor/vehicle-history.js';
import { STOP_EVENTS } from '../../../src/tables/stop-events.js';
import { failingItems, failure, startCluster } from '../../support/elasticsearch/cluster.js';
import { describeSinkContract } from '../contract.js';
import { byId, sample, samples, SAMPLES, stopEvent, TODAY, unsettled } from '../samples.js';
import { opened, sinkAt } from './support.js';

const AT = `${TODAY}T08:00:00.000Z`;
const idsOf = (rows) => rows.map((row) => row.row_id).sort();
const rowCounts = (cluster) => cluster.bulks().map(({ body }) => body.match(/\n/g).length / 2);

describeSinkContract('Elasticsearch', {
  deduplicates: true,
  async create() {
    const cluster = await startCluster();
    return {
      sink: sinkAt(cluster.url()),
      read: (table) => cluster.rows(stemOf('', table).slice(1)),
    };
  },
});

describe('documents', () => {
  it('go to the index of their service date, under their row_id', async () => {
    const { cluster, write } = await opened(STOP_EVENTS);
    await write([stopEvent(1, { service_date: '2024-02-07', arrived_at: '2024-02-08T06:00:00Z' })]);
    expect(await cluster.search('stop_events')).toMatchObject([
      { _index: `${cluster.prefix}-stop_events-2024-02-07`, _id: '000001' },
    ]);
  });

  it('store an arrival once, though only one of its repeats knew its start date', async () => {
    const { cluster, write } = await opened(ARRIVALS);
    const row = { row_id: 'a', vehicle_timestamp: '2024-02-08T03:00:00.000Z' };
    await write([{ ...row, start_date: '20240207', snapshots_seen: 2 }]);
    expect(await write([{ ...row, start_date: null, snapshots_seen: 1 }])).toMatchObject({
      alreadyStored: 1,
    });
    expect(await cluster.search(ARRIVALS.name)).toMatchObject([
      { _index: `${cluster.prefix}-${ARRIVALS.name}-2024-02-08` },
    ]);
  });

  it("are found by a word of an alert's text, and by the whole of a keyword", async () => {
    const { cluster, write } = await opened(ALERTS);
    const text = 'Signal problems';
    await write([{ row_id: 'a', feed_timestamp: AT, header_text: text, alert_type: text }]);
    const found = async (match) => (await cluster.rows(ALERTS.name, { match })).length;
    expect(await found({ header_text: 'signal' })).toBe(1);
    expect(await found({ alert_type: 'signal' })).toBe(0);
    expect(await found({ alert_type: text })).toBe(1);
  });

  it('keep text that is too long for a term', async () => {
    const { cluster, write } = await opened(ALERTS);
    const long = '地'.repeat(11_000);
    const rows = [{ row_id: 'a', feed_timestamp: AT, alert_id: long, description_text: long }];
    await write(rows);
    expect(await cluster.rows(ALERTS.name)).toEqual(rows);
  });

  it('have a location when their position is on the globe, and are kept when not', async () => {
    const { cluster, write } = await opened(VEHICLE_HISTORY);
    const at = (row_id, latitude, longitude) => ({
      row_id,
      vehicle_timestamp: AT,
      latitude,
      longitude,
    });
    const [good, ...bad] = [at('a', 40.7, -74), at('b', 91, 0), at('c', 0, -181), at('d', 1, null)];
    await write([good, ...bad]);
    const located = { ...good, location: { lat: 40.7, lon: -74 } };
    expect(byId(await cluster.rows(VEHICLE_HISTORY.name))).toEqual([located, ...bad]);
    const [{ mappings }] = Object.values(await cluster.mappings());
    expect(mappings.properties.location).toEqual({ type: 'geo_point' });
  });
});

describe('bulk requests', () => {
  it('hold at most 1,000 rows', async () => {
    const { cluster, write } = await opened();
    await write(samples(2001));
    expect(rowCounts(cluster)).toEqual([1000, 1000, 1]);
  });

  it('hold at most 5 MB', async () => {
    const { cluster, write } = await opened();
    await write(samples(3, { text: 'é'.repeat(1_000_000) }));
    expect(rowCounts(cluster)).toEqual([2, 1]);
  });

  it('are split when too large, down to the row that is', async () => {
    const { cluster, write } = await opened();
    cluster.intercept = ({ body }) => (body.length > 2000 ? { status: 413, body: '' } : undefined);
    const [small, large] = [samples(30), sample(99, { text: 'x'.repeat(2000) })];
    const { refused, deferred } = await write([large, ...small]);
    expect(refused).toEqual([{ row: large, reason: expect.stringMatching(/too large/) }]);
    expect(deferred).toBeUndefined();
    expect(byId(await cluster.rows('samples'))).toEqual(small);
  });

  it('are split when a proxy hangs up on them, which never refuses a row', async () => {
    const { cluster, write } = await opened();
    cluster.intercept = ({ body }) => (body.length > 2000 ? Promise.reject() : undefined);
    const [small, large] = [samples(30), sample(99, { text: 'x'.repeat(2000) })];
    const { refused, deferred } = await write([...small, large]);
    expect([refused, deferred.rows]).toEqual([[], [large]]);
    expect(byId(await cluster.rows('samples'))).toEqual(small);
  });

  it('refuse only the rows that are at fault', async () => {
    const { cluster, write } = await opened();
    const rows = [sample(1), sample(2, { count: 'many' }), sample('x'.repeat(513))];
    const { refused, deferred } = await write(rows);
    expect(refused).toEqual([
      { row: rows[2], reason: expect.stringMatching(/512 bytes/) },
      { row: rows[1], reason: expect.stringMatching(/failed to parse field \[count\]/) },
    ]);
    expect(deferred).toBeUndefined();
    expect(await cluster.rows('samples')).toEqual([sample(1)]);
  });

  it.each([
    [429, 'es_rejected_execution_exception', '', false],
    [429, 'cluster_block_exception', 'disk usage exceeded flood-stage watermark', false],
    [403, 'cluster_block_exception', 'index write (api)', false],
    [503, 'unavailable_shards_exception', '', false],
    [409, 'some_other_conflict', '', false],
    [403, 'security_exception', '', true],
    [404, 'index_not_found_exception', '', true],
    [400, 'index_closed_exception', '', true],
    [400, 'validation_exception', 'Validation Failed: 1: this action would add [2] shards', true],
    [400, 'illegal_argument_exception', 'Validation Failed: 1: this action would add [2]', true],
    [400, 'illegal_argument_exception', 'pipeline with id [geo] does not exist', true],
  ])('defer an item with %i %s %s', async (status, type, reason, needsAPerson) => {
    const { cluster, write } = await opened();
    cluster.intercept = failingItems(({ flag }) => flag && failure(status, type, reason));
    const rows = [sample(1), sample(2, { flag: true }), sample(3)];
    const { refused, deferred } = await write(rows);
    expect([refused, deferred.rows]).toEqual([[], [rows[1]]]);
    expect(deferred.cause.message).toContain(type);
    expect(deferred.cause instanceof SetupError).toBe(needsAPerson);
    expect(deferred.cause instanceof AccessDeniedError).toBe(type === 'security_exception');
    cluster.intercept = undefined;
    await write(deferred.rows);
    expect(byId(await cluster.rows('samples'))).toEqual(rows);
  });

  it('never let a throttled older version of a row land last', async () => {
    const { cluster, write } = await opened(STOP_EVENTS);
    cluster.intercept = failingItems((row) => row.dwell_seconds === 10 && failure(429, 'busy'));
    expect((await write([unsettled(1, 10), unsettled(1, 20)])).deferred).toBeUndefined();
    expect(await cluster.rows('stop_events')).toEqual([unsettled(1, 20)]);
  });

  it.each([429, 503, 400])('stop at a request that gets %i, and defer the rest', async (status) => {
    const { cluster, write } = await opened();
    cluster.intercept = () => (cluster.bulks().length > 1 ? failure(status, 'no') : undefined);
    const rows = samples(2500);
    const { refused, deferred } = await write(rows);
    expect([refused, idsOf(deferred.rows)]).toEqual([[], idsOf(rows.slice(1000))]);
    expect(cluster.bulks()).toHaveLength(2);
  });

  const item = (_id, status = 201) => ({ create: { _id, status } });

  it.each([
    ["a proxy's page", '<html>Please sign in</html>'],
    ['no items', { errors: false }],
    ['too few items', { items: [item('000000')] }],
    ['too many items', { items: [item('000000'), item('000001'), item('000002')] }],
    ['items of other rows', { items: [item('000001'), item('000000')] }],
    ['empty items', { items: [null, {}] }],
    ['items that fail for no reason', { items: [item('000000', 400), item('000001', 409)] }],
  ])('count nothing as stored on a 200 with %s', async (_, body) => {
    const { cluster, write } = await opened();
    cluster.intercept = () => ({ status: 200, body });
    expect(await write(samples(2))).toMatchObject({
      refused: [],
      alreadyStored: 0,
      deferred: {
        rows: samples(2),
        cause: { message: expect.stringMatching(/not Elasticsearch/) },
      },
    });
  });

  it('are given up at their deadline', async () => {
    const { cluster } = await opened();
    cluster.intercept = () => new Promise(() => undefined);
    const { deferred } = await sinkAt(cluster.url(), undefined, 50).write(SAMPLES, samples(2));
    expect(deferred.rows).toEqual(samples(2));
    expect(deferred.cause.message).toMatch(/no reply in 0.05 s/);
  });
});
