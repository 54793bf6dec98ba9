import { Client } from '@elastic/elasticsearch';
import { beforeEach, expect, it, onTestFinished } from 'vitest';
import { startCluster } from '../../support/elasticsearch/cluster.js';

let client, name, index;

beforeEach(async ({ skip }) => {
  const cluster = await startCluster();
  const { version } = await cluster.call('GET', '/');
  skip(version.distribution === 'opensearch', 'The official client refuses OpenSearch.');
  client = new Client({ node: cluster.origin, maxRetries: 0 });
  onTestFinished(() => client.close());
  [name, index] = [cluster.prefix, `${cluster.prefix}-a`];
  const properties = { n: { type: 'long' }, word: { type: 'keyword' }, at: { type: 'geo_point' } };
  const template = { mappings: { properties } };
  await client.indices.putIndexTemplate({
    name,
    index_patterns: [`${name}-*`],
    priority: 7,
    template,
  });
});

it("serves the official client's templates, bulk helper and search", async () => {
  const { index_templates: found } = await client.indices.getIndexTemplate({ name });
  expect(found).toMatchObject([{ name, index_template: { priority: 7 } }]);
  const dropped = [];
  const counts = await client.helpers.bulk({
    datasource: [{ n: 1 }, { n: 'many' }, { n: 1 }, { n: 2 }],
    onDocument: ({ n }) => ({ create: { _index: index, _id: String(n) } }),
    onDrop: ({ status }) => dropped.push(status),
    wait: 1,
  });
  expect(counts).toMatchObject({ total: 4, successful: 2, failed: 2 });
  expect(dropped).toEqual([400, 409]);
  await client.indices.refresh({ index });
  const { hits } = await client.search({ index, query: { match: { n: 2 } } });
  expect(hits.hits).toMatchObject([{ _index: index, _id: '2', _source: { n: 2 } }]);
});

it('answers each item as the documentation says', async () => {
  const versioned = (version, version_type) => ({ _id: 'v', version, version_type });
  const cases = [
    [versioned(1, 'external_gte'), {}, 201],
    [versioned(1, 'external_gte'), {}, 200],
    [versioned(2, 'external'), {}, 200],
    [versioned(2, 'external'), {}, 409],
    [versioned(1, 'external_gte'), {}, 409],
    [{ _id: 'a' }, { word: '地'.repeat(11_000) }, 400],
    [{ _id: 'b' }, { at: { lat: 91, lon: 0 } }, 400],
    [{ _id: 'c', _index: `${name}-Upper` }, {}, 400],
  ];
  const operations = cases.flatMap(([target, document]) => [
    { index: { _index: index, ...target } },
    document,
  ]);
  const { errors, items } = await client.bulk({ operations });
  expect(errors).toBe(true);
  expect(items.map((item) => item.index.status)).toEqual(cases.map(([, , status]) => status));
});

it('fails whole requests with errors that the official client reads', async () => {
  const rival = { name: `${name}-rival`, index_patterns: [`${name}-a*`], priority: 7 };
  await expect(client.indices.putIndexTemplate(rival)).rejects.toThrow(/same priority/);
  await expect(client.indices.getIndexTemplate({ name: rival.name })).rejects.toMatchObject({
    statusCode: 404,
  });
  const operations = [{ create: { _index: index, _id: 'x'.repeat(513) } }, {}];
  await expect(client.bulk({ operations })).rejects.toThrow(/512 bytes/);
});
