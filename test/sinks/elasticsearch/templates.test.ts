import { expect, it } from 'vitest';
import { AccessDeniedError, SetupError } from '../../../src/common/errors.js';
import { nullable } from '../../../src/tables/table.js';
import { failure, startCluster } from '../../support/elasticsearch/cluster.js';
import { recordingLog } from '../../support/log.js';
import { sample, SAMPLES, TODAY } from '../samples.js';
import { opened, sinkAt } from './support.js';

const DENIED = failure(403, 'security_exception');
const withColumn = (name, table = SAMPLES) => ({
  ...table,
  columns: [...table.columns, nullable(name, 'STRING', '')],
});
const pathOf = (cluster) => `/_index_template/${cluster.prefix}-samples`;
const templateIn = async (cluster) =>
  (await cluster.call('GET', pathOf(cluster))).index_templates[0].index_template;

it.each(['trackside', 'logs', 'metrics'])('gives each index its types, under %s', async (under) => {
  const { cluster, write } = await opened(SAMPLES, { under });
  await write([sample(1)]);
  const { mappings } = (await cluster.mappings())[`${cluster.prefix}-samples-${TODAY}`];
  expect(mappings.properties).toMatchObject({
    at: { type: 'date' },
    day: { type: 'date' },
    text: { type: 'keyword' },
    count: { type: 'long' },
    ratio: { type: 'double' },
    flag: { type: 'boolean' },
    periods: { properties: { start: { type: 'date' } } },
  });
});

it('gives an index one shard, and each month one index if asked', async () => {
  const cluster = await startCluster();
  const url = cluster.url();
  const sink = sinkAt(`${url}${url.includes('?') ? '&' : '?'}indices=monthly`);
  await sink.open([SAMPLES]);
  await sink.write(
    SAMPLES,
    ['01', '02'].map((day, n) => sample(n, { at: `2025-03-${day}T00:00:00.000Z` })),
  );
  const mappings = await cluster.mappings();
  expect(Object.keys(mappings)).toEqual([`${cluster.prefix}-samples-2025-03-all`]);
  expect(Object.values(mappings)[0].mappings.properties.count).toEqual({ type: 'long' });
  expect((await templateIn(cluster)).template.settings).toEqual({
    index: { number_of_shards: '1' },
  });
  expect(() => sinkAt('elasticsearch://localhost/x?indices=weekly')).toThrow('daily or monthly');
});

it('keeps apart the tables and prefixes that begin one another', async () => {
  const cluster = await startCluster();
  const pairs = [
    ['', 'a'],
    ['', 'a_b'],
    ['-a', 'b'],
    ['-a', TODAY.slice(0, 4)],
    ['-a-b-c', 'd'],
  ].map(([suffix, name], i) => ({
    sink: sinkAt(cluster.url({ suffix })),
    table: withColumn(`own_${i}`, { ...SAMPLES, name }),
    index: `${cluster.prefix}${suffix}-${name}-${TODAY}`,
  }));
  for (const { sink, table } of pairs) await sink.open([table]);
  for (const { sink, table } of pairs) await sink.write(table, [sample(1)]);
  const indices = await cluster.mappings();
  pairs.forEach(({ index }, i) => {
    expect(indices[index].mappings.properties).toHaveProperty(`own_${i}`);
  });
});

it.each([
  [['Samples', 'samples'], /would share/],
  [['x'.repeat(240)], /255 bytes/],
])('refuses tables whose indices cannot be named', async (names, message) => {
  const sink = sinkAt((await startCluster()).url());
  await expect(sink.open(names.map((name) => ({ ...SAMPLES, name })))).rejects.toThrow(message);
});

it("upgrades an older template, keeps its owner's settings, and then refuses the old", async () => {
  const { cluster, sink } = await opened();
  const { index_patterns, priority, _meta, template } = await templateIn(cluster);
  const settings = { index: { number_of_replicas: '0' } };
  const edited = { index_patterns, priority, _meta, template: { ...template, settings } };
  await cluster.call('PUT', pathOf(cluster), edited);

  await sink.open([{ ...withColumn('added'), version: 2 }]);
  expect(await templateIn(cluster)).toMatchObject({
    _meta: { trackside_format: 2 },
    template: { settings, mappings: { properties: { added: { type: 'keyword' } } } },
  });
  const error = await sink.open([SAMPLES]).catch((error) => error);
  expect(error).toBeInstanceOf(SetupError);
  expect(error.message).toMatch(/has format 2.*Upgrade Trackside/);
});

it("leaves someone else's template alone", async () => {
  const cluster = await startCluster();
  await cluster.call('PUT', pathOf(cluster), { index_patterns: [`${cluster.prefix}-theirs`] });
  await expect(sinkAt(cluster.url()).open([SAMPLES])).rejects.toThrow(/not Trackside's/);
});

it('opens when another worker puts the template first', async () => {
  const cluster = await startCluster();
  cluster.intercept = async (request, forward) => {
    if (request.method === 'PUT') await forward(request);
  };
  await expect(sinkAt(cluster.url()).open([SAMPLES])).resolves.toBeUndefined();
});

it('needs the right to put a template only when it is missing', async () => {
  const { cluster, sink } = await opened();
  cluster.intercept = ({ method }) => (method === 'PUT' ? DENIED : undefined);
  await sink.open([SAMPLES]);
  await expect(sink.open([{ ...SAMPLES, name: 'new' }])).rejects.toThrow(AccessDeniedError);
});

it('writes, with a warning, for a user who may not even read templates', async () => {
  const { cluster } = await opened();
  cluster.intercept = ({ path }) => (path === '/_bulk' ? undefined : DENIED);
  const log = recordingLog();
  const sink = sinkAt(cluster.url(), log);
  await sink.open([SAMPLES]);
  await sink.write(SAMPLES, [sample(1)]);
  expect(await cluster.rows('samples')).toEqual([sample(1)]);
  expect(log.lines).toEqual([expect.stringMatching(/^warn: .*samples went unchecked/)]);
  expect(await sink.examine([SAMPLES])).toMatchObject({ level: 'warning' });
});

it('examines without creating anything', async () => {
  const cluster = await startCluster();
  const sink = sinkAt(cluster.url());
  const ok = (text) => ({ level: 'ok', text: expect.stringMatching(text) });
  expect(await sink.examine([SAMPLES])).toEqual(ok(/first run will put/));
  expect(cluster.requests.map(({ method }) => method)).toEqual(['GET']);
  await sink.open([SAMPLES]);
  expect(await sink.examine([SAMPLES])).toEqual(ok(/has its index templates/));
});

it.each([
  [200, '<html>'],
  [404, '<html>'],
  [403, '<html>'],
  [404, { message: 'No such route' }],
])('does not take a web server that answers %i %j for Elasticsearch', async (status, body) => {
  const cluster = await startCluster();
  cluster.intercept = () => ({ status, body });
  await expect(sinkAt(cluster.url()).open([SAMPLES])).rejects.toThrow(/not Elasticsearch's/);
});
