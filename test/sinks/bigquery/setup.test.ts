import { describe, expect, it, vi } from 'vitest';
import { SetupError } from '../../../src/common/errors.js';
import { createBigQueryClient } from '../../../src/clients/bigquery/client.js';
import { explainFailure } from '../../../src/clients/bigquery/errors.js';
import { nullable, repeated, required } from '../../../src/tables/table.js';
import { samples, SAMPLES } from '../samples.js';
import { sinkAndStandIn, TARGET } from './support.js';

const withColumn = (column) => (bigQuery) => bigQuery.setColumn('samples', column);
const rows = samples(2, { text: 'A', periods: [{ start: null, end: null }] });

describe.each([
  ['a missing table', (b) => b.dropTable('samples'), /bq mk --table.*schemas\/samples\.json/],
  ['a missing column', (b) => b.dropColumn('samples', 'flag'), /flag.*bq update/],
  ['a wrong type', withColumn(nullable('text', 'INTEGER', '')), /text is INTEGER, not STRING/],
  ['a wrong mode', withColumn(required('flag', 'BOOLEAN', '')), /flag is REQUIRED, not NULLABLE/],
  ['an extra REQUIRED column', withColumn(required('mine', 'STRING', '')), /mine is REQUIRED/],
  [
    'a record that lacks a member',
    withColumn({ ...repeated('periods', 'RECORD', ''), fields: [nullable('start', 'TIMESTAMP')] }),
    /periods\.end/,
  ],
  ['no access', (b) => b.failAlways('accessDenied'), /roles\/bigquery\.dataEditor/],
  ['access to read only', (b) => b.setWritable(false), /roles\/bigquery\.dataEditor/],
  ['no credentials', (b) => b.failAlways('unauthenticated'), /application-default login/],
])('%s', (_name, spoil, advice) => {
  it('stops open', async () => {
    const { sink, bigQuery } = await sinkAndStandIn();
    spoil(bigQuery);
    const opening = sink.open([SAMPLES]);
    await expect(opening).rejects.toThrow(SetupError);
    await expect(opening).rejects.toThrow(advice);
  });

  it('defers rows, and refuses none, when it comes about later', async () => {
    const { sink, bigQuery } = await sinkAndStandIn();
    await sink.open([SAMPLES]);
    spoil(bigQuery);
    const result = await sink.write(SAMPLES, rows);
    expect(result).toEqual({ deferred: { rows, cause: expect.any(SetupError) } });
    expect(result.deferred.cause.message).toMatch(advice);
  });
});

it.each([
  [{ dataset: 'bus' }, 'bq mk --dataset transit:bus'],
  [{ project: 'other' }, 'no project other'],
])('names what is missing for %o', async (options, advice) => {
  const { sink } = await sinkAndStandIn(options);
  await expect(sink.open([SAMPLES])).rejects.toThrow(advice);
});

it("accepts type aliases, relaxed modes and the user's own columns", async () => {
  const { sink, bigQuery } = await sinkAndStandIn();
  bigQuery.setColumn('samples', { name: 'count', type: 'INT64' });
  bigQuery.setColumn('samples', nullable('at', 'TIMESTAMP', ''));
  bigQuery.setColumn('samples', nullable('mine', 'STRING', ''));
  await expect(sink.open([SAMPLES])).resolves.toBeUndefined();
});

it('can be opened again after an outage', async () => {
  const { sink, bigQuery } = await sinkAndStandIn();
  bigQuery.failAlways('unavailable');
  await expect(sink.open([SAMPLES])).rejects.not.toBeInstanceOf(SetupError);
  bigQuery.recover();
  await expect(sink.open([SAMPLES])).resolves.toBeUndefined();
});

it.each(['Could not load the default credentials.', 'Unable to read the credential file: SECRET'])(
  'explains "%s" without quoting it',
  (message) => {
    const error = explainFailure(new Error(message), TARGET, SAMPLES);
    expect(error).toBeInstanceOf(SetupError);
    expect(error.message).not.toContain(message);
  },
);

it.each(['http://', ''])('reaches an emulator at "%shost" with no credentials', async (scheme) => {
  const { bigQuery } = await sinkAndStandIn();
  vi.stubEnv('BIGQUERY_EMULATOR_HOST', bigQuery.url.replace('http://', scheme));
  vi.stubEnv('GOOGLE_APPLICATION_CREDENTIALS', 'no-such-key.json');
  const call = createBigQueryClient(TARGET.project, { timeoutMs: 10_000 });
  const [table] = await call((client) =>
    client.dataset(TARGET.dataset).table('samples').getMetadata(),
  );
  expect(table).toHaveProperty('schema');
});
