/** The job of the cheap deployment: a Cloud Storage subscription's files, replayed into BigQuery on a timer. */
import { expect, it, onTestFinished, vi } from 'vitest';
import { parseBucketUrl } from '../../src/clients/buckets/address.js';
import { openBucket } from '../../src/clients/buckets/open.js';
import { groupBy } from '../../src/common/collections.js';
import { DAY, HOUR, MINUTE } from '../../src/common/time.js';
import { simulate } from '../../src/simulator/simulate.js';
import { utcDayAt, utcStartOf } from '../../src/tables/days.js';
import { RUN_TABLES } from '../../src/tables/index.js';
import { folderOf } from '../support/archive.js';
import { avroFile, avroName } from '../support/avro.js';
import { startBigQuery } from '../support/bigquery/stand-in.js';
import { jsonLines, trackside } from '../support/cli.js';
import { startCloudStorage } from '../support/cloud-storage.js';

const START = utcStartOf(utcDayAt(Date.now() / 1000 - 9 * DAY));
const dayAt = (index) => utcDayAt(START + index * DAY);

/** Each day, an hour across New York's midnight and one across the hour at which the day before is finished. */
const SNAPSHOTS = [0, 1, 2, 3].flatMap((day) =>
  [4.5, 15.5].flatMap((hour) =>
    Array.from(
      simulate({
        seed: 1,
        start: START + day * DAY + hour * HOUR,
        duration: HOUR,
        interval: 120,
        feeds: ['g'],
      }),
      (each) => ({ ...each, bytes: each.protobuf() }),
    ),
  ),
);

it('writes the rows of one replay once, however late or often it runs', async () => {
  const storage = await startCloudStorage();
  onTestFinished(storage.stop);
  const bigQuery = await startBigQuery({
    project: 'transit',
    dataset: 'subway',
    tables: RUN_TABLES,
  });
  onTestFinished(() => bigQuery.close());
  vi.stubEnv('STORAGE_EMULATOR_HOST', storage.endpoint);
  onTestFinished(() => vi.unstubAllEnvs());
  const url = storage.createBucket();
  const bucket = await openBucket(parseBucketUrl(url));

  /** Pub/Sub writes several files at once, and may deliver a message twice. */
  async function archive(from, before) {
    const some = SNAPSHOTS.filter(
      ({ time }) => time >= START + from * DAY && time < START + before * DAY,
    );
    for (const period of groupBy(some, ({ time }) => Math.floor(time / (10 * MINUTE))).values()) {
      const parts = {
        aB3xYz: period.filter((_, at) => at % 2 === 0).reverse(),
        Qw8kLm: period.slice(1),
      };
      for (const [unique, part] of Object.entries(parts))
        await bucket.put(
          avroName('g/', period[0].time, unique),
          await avroFile(part, { attributes: { feed_id: 'g' } }),
        );
    }
  }
  const job = (...args) =>
    trackside(
      [
        'replay',
        `${url}/g`,
        '--catch-up',
        `${url}/progress`,
        '--only-stop-events',
        '--out',
        'bigquery://transit/subway',
        ...args,
      ],
      { env: { ...storage.env, BIGQUERY_EMULATOR_HOST: bigQuery.url } },
    );
  const written = () => RUN_TABLES.map(({ name }) => bigQuery.rows(name).length);

  // --to stands in for the clock of a job that runs on time.
  await archive(0, 2);
  expect(await job('--from', dayAt(-1), '--to', dayAt(0))).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(`up to ${dayAt(0)} are done[^]*no snapshot of ${dayAt(-1)},`),
  });
  const afterFirst = written();
  expect(await job('--to', dayAt(0))).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('Nothing to do'),
  });
  expect(written()).toEqual(afterFirst);

  await archive(2, 4);
  bigQuery.failAlways('accessDenied');
  expect((await job('--to', dayAt(1))).code).toBe(1);
  bigQuery.recover();
  expect((await job('--to', dayAt(2))).code).toBe(0);

  const folder = folderOf(SNAPSHOTS);
  const byId = (rows) => Object.fromEntries(rows.map((row) => [row.row_id, row]));
  for (const { name } of RUN_TABLES) {
    const whole = jsonLines(
      (await trackside(['replay', folder, '--out', '-', '--table', name])).stdout,
    );
    const expected = whole.filter((row) => row.service_date <= dayAt(2));
    expect(expected.length).toBeGreaterThan(50);
    expect(byId(bigQuery.rows(name))).toEqual(byId(expected));
    expect(bigQuery.rows(name).length).toBeLessThanOrEqual(expected.length);
  }

  // By the clock more days are over, and the subscription has written nothing of them.
  expect(await job()).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/are over, but the input ends at/),
  });
  await bucket.put('progress/done-days.json', Buffer.from('{"format":2}'));
  expect((await job()).stderr).toMatch('has format 2');
});
