/** What only a real server can show: its own faults, and its searches. */
import { describe, expect, it } from 'vitest';
import { SetupError } from '../../../src/common/errors.js';
import { VEHICLE_HISTORY } from '../../../src/tables/monitor/vehicle-history.js';
import { realServer } from '../../support/elasticsearch/cluster.js';
import { byId, sample, TODAY } from '../samples.js';
import { opened } from './support.js';

const AT = `${TODAY}T08:00:00.000Z`;
const indexOf = (cluster) => `/${cluster.prefix}-samples-${TODAY}`;
const setting = (name, value) => (cluster) =>
  cluster.call('PUT', `${indexOf(cluster)}/_settings`, { [name]: value });

describe.skipIf(!realServer())('a real server', () => {
  it.each([
    {
      fault: 'a closed index',
      make: (cluster) => cluster.call('POST', `${indexOf(cluster)}/_close`),
      mend: (cluster) => cluster.call('POST', `${indexOf(cluster)}/_open`),
      said: /closed/,
      needsAPerson: true,
    },
    {
      fault: 'a block on writing',
      make: setting('index.blocks.write', true),
      mend: setting('index.blocks.write', null),
      said: /cluster_block_exception/,
      needsAPerson: false,
    },
    {
      fault: 'an ingest pipeline that is missing',
      make: setting('index.default_pipeline', 'absent'),
      mend: setting('index.default_pipeline', null),
      said: /pipeline with id \[absent\]/,
      needsAPerson: true,
    },
  ])('costs no row with $fault', async ({ make, mend, said, needsAPerson }) => {
    const { cluster, write } = await opened();
    await write([sample(1)]);
    await make(cluster);
    const { refused, deferred } = await write([sample(2)]).finally(() => mend(cluster));
    expect([refused, deferred.rows]).toEqual([[], [sample(2)]]);
    expect(deferred.cause.message).toMatch(said);
    expect(deferred.cause instanceof SetupError).toBe(needsAPerson);

    await write(deferred.rows);
    expect(byId(await cluster.rows('samples'))).toEqual([sample(1), sample(2)]);
  });

  it('costs no row when a new index would have too many shards', async () => {
    const { cluster, write } = await opened();
    const path = `/_index_template/${cluster.prefix}-samples`;
    const [{ index_template: stored }] = (await cluster.call('GET', path)).index_templates;
    const settings = { number_of_shards: 1024, number_of_replicas: 1000 };
    await cluster.call('PUT', path, { ...stored, template: { ...stored.template, settings } });

    const { refused, deferred } = await write([sample(1)]);
    expect([refused, deferred.rows]).toEqual([[], [sample(1)]]);
    expect(deferred.cause.message).toMatch(/would add .* shards/);
    expect(deferred.cause).toBeInstanceOf(SetupError);
  });

  it('finds vehicles by place and time', async () => {
    const { cluster, write } = await opened(VEHICLE_HISTORY);
    const [timesSquare, coneyIsland] = [
      { latitude: 40.7553, longitude: -73.9875 },
      { latitude: 40.5774, longitude: -73.9812 },
    ];
    await write([
      { row_id: 'near', vehicle_timestamp: AT, ...timesSquare },
      { row_id: 'far', vehicle_timestamp: AT, ...coneyIsland },
      { row_id: 'later', vehicle_timestamp: `${TODAY}T08:00:00.001Z`, ...timesSquare },
    ]);
    const filter = [
      { geo_distance: { distance: '1km', location: { lat: 40.7527, lon: -73.9872 } } },
      { range: { vehicle_timestamp: { lte: AT } } },
    ];
    expect(await cluster.search(VEHICLE_HISTORY.name, { bool: { filter } })).toMatchObject([
      { _id: 'near' },
    ]);
  });
});
