/** The archive and the daily job. test/e2e/scheduled.test.ts runs the job's command. */
import { describe, expect, test } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../src/common/time.js';
import { READ_BEYOND } from '../../src/pipeline/shards.js';
import { createFeedNamer } from '../../src/sources/files/feed-name.js';
import { saveLastDoneDay } from '../../src/state/done-days.js';
import { finishedAt } from '../../src/tables/days.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { avroName } from '../support/avro.js';
import { lacks } from '../support/tools.js';
import { conditionsOf, executionOf, expectFiring, invocationOf } from './terraform-program.js';
import { applyInTurn, emailOf, enabledAlertsIn, grantsIn, lacksTerraform } from './terraform.js';

const JOB = 'trackside-daily';
const BUCKET = 'my-project-trackside-archive';
const ARCHIVE = 'google_pubsub_subscription.archive';
const TOPICS = ['gtfs-rt-ace', 'gtfs-rt-bdfm'];

const daily = {
  delivery: 'push',
  use_redis: false,
  daily_stop_events: true,
  job_image: 'trackside:gs',
};
const { on, paused, withOthers } = await applyInTurn({
  on: daily,
  paused: { ...daily, paused: true },
  withOthers: {
    ...daily,
    daily_gtfs: '',
    archive_days: 400,
    protect_tables: false,
    grant_on_dataset: false,
    monitor: true,
    backfill: true,
    backfill_input: ['gs://older'],
    backfill_from: '2023-01-01',
    backfill_to: '2023-12-31',
  },
});
const taskOf = (deployment) => executionOf(deployment, JOB).template[0];
const timerOf = ({ all }) => all('google_cloud_scheduler_job')[0];

describe.skipIf(lacksTerraform)('the archive', () => {
  test('takes each feed as Avro with its metadata, once Pub/Sub may write', () => {
    expect(on.all(ARCHIVE)).toMatchObject(
      TOPICS.map((topic) => ({
        topic: `projects/my-project/topics/${topic}`,
        expiration_policy: [{ ttl: '' }],
        ack_deadline_seconds: 600,
        cloud_storage_config: [
          {
            bucket: BUCKET,
            filename_prefix: `${topic}/`,
            filename_suffix: '.avro',
            filename_datetime_format: null,
            max_duration: '300s',
            avro_config: [{ write_metadata: true }],
          },
        ],
      })),
    );
    expect(on.after(ARCHIVE)).toContain('terraform_data.archive_grants');
  });

  test('has folders from which a replay names the feeds', () => {
    const paths = on
      .all(ARCHIVE)
      .map(({ cloud_storage_config: [{ filename_prefix: prefix }] }) =>
        avroName(`gs://${BUCKET}/${prefix}`, 1_707_397_383, 'aB3xYz'),
      );
    expect(paths.map(createFeedNamer())).toEqual(['ace', 'bdfm']);
  });

  test('deletes only old Avro files, and is protected with the tables', () => {
    const bucket = (age, isForced) => ({
      force_destroy: isForced,
      uniform_bucket_level_access: true,
      lifecycle_rule: [
        { action: [{ type: 'Delete' }], condition: [{ age, matches_suffix: ['.avro'] }] },
      ],
    });
    expect(on.all('google_storage_bucket')).toMatchObject([bucket(30, false)]);
    expect(withOthers.all('google_storage_bucket')).toMatchObject([bucket(400, true)]);
  });
});

describe.skipIf(lacksTerraform)('the daily job', () => {
  test('is one task, whose arguments and variables the CLI takes', () => {
    expect(executionOf(on, JOB).task_count).toBe(1);
    expect(taskOf(on).containers[0].image).toBe('trackside:gs');
    expect(invocationOf(taskOf(on))).toMatchObject({
      command: 'replay',
      operands: TOPICS.map((topic) => `gs://${BUCKET}/${topic}`),
      catchUp: { bucket: BUCKET, prefix: 'progress' },
      onlyStopEvents: true,
      out: [{ id: 'bigquery my-project subway' }],
      gtfs: [expect.anything()],
      redis: undefined,
    });
    expect(invocationOf(taskOf(withOthers)).gtfs).toEqual([]);
  });

  test('starts when the last file of a day is written, and ends before its next start', () => {
    const [minute, hour, ...days] = timerOf(on).schedule.split(' ');
    expect([timerOf(on).time_zone, ...days]).toEqual(['Etc/UTC', '*', '*', '*']);
    const finished = (finishedAt(STOP_EVENTS, '2024-02-08') + READ_BEYOND) % DAY;
    expect(hour * HOUR + minute * MINUTE - finished).toBe(30 * MINUTE);
    const { timeout, max_retries: retries } = taskOf(on);
    expect(parseInt(timeout) * (1 + retries)).toBeLessThan(DAY);
    expect(timerOf(on).http_target).toMatchObject([
      {
        http_method: 'POST',
        uri: `https://run.googleapis.com/v2/projects/my-project/locations/us-east1/jobs/${JOB}:run`,
        oauth_token: [{ service_account_email: emailOf('daily') }],
      },
    ]);
  });

  test('may write two tables, and in the bucket only the note of its progress', async () => {
    expect(grantsIn(on).filter((grant) => /daily|archive/.test(grant))).toEqual([
      `service-1234 storage.legacyBucketReader ${BUCKET}`,
      `service-1234 storage.objectCreator ${BUCKET}`,
      `${JOB} bigquery.dataEditor stop_events`,
      `${JOB} bigquery.dataEditor trips_performed`,
      `${JOB} bigquery.metadataViewer subway`,
      `${JOB} run.invoker ${JOB}`,
      `${JOB} storage.objectUser ${BUCKET}`,
      `${JOB} storage.objectViewer ${BUCKET}`,
    ]);
    const key = await saveLastDoneDay({ put: async (name) => name }, '2024-02-08');
    const object = `${invocationOf(taskOf(on)).catchUp.prefix}/${key}`;
    expect(on.all('google_storage_bucket_iam_member.daily_progress')[0].condition).toMatchObject([
      { expression: `resource.name == "projects/_/buckets/${BUCKET}/objects/${object}"` },
    ]);
  });

  test('has the views of its tables', () => {
    expect(on.all('google_bigquery_table').map((table) => table.table_id)).toEqual(
      expect.arrayContaining(['stop_events_distinct', 'trips_performed_distinct', 'performance']),
    );
  });

  test('shares its tables with a backfill, and not with the monitor', () => {
    expect(grantsIn(withOthers).filter((grant) => grant.endsWith(' stop_events'))).toEqual([
      'trackside-backfill bigquery.dataEditor stop_events',
      `${JOB} bigquery.dataEditor stop_events`,
    ]);
    const monitor = withOthers.named('google_cloud_run_v2_service', 'trackside-monitor');
    expect(invocationOf(monitor.template[0]).stopEvents).toBeUndefined();
  });

  test('is not started while paused, and the archive is still written and watched', () => {
    expect([on, paused, withOthers].map((each) => timerOf(each).paused)).toEqual([
      false,
      true,
      false,
    ]);
    expect(paused.all(ARCHIVE)).toEqual(on.all(ARCHIVE));
    expect(enabledAlertsIn(on)).toHaveLength(7);
    expect(enabledAlertsIn(paused)).toEqual([
      'dead letters are waiting',
      "the archive's backlog is old",
    ]);
  });

  test.skipIf(lacks('promtool'))('raises an alert when it fails, or does not run', async () => {
    const conditions = conditionsOf(on, 'daily_failed', 'daily_missed');
    const endedAgo = (result, minutes, job = JOB) => ({
      series: `run_googleapis_com:job_completed_execution_count{monitored_resource="cloud_run_job",job_name="${job}",result="${result}"}`,
      values: `0x${1800 - minutes} 1x${minutes}`,
    });
    const queries = conditions.map(({ query }) => query);
    await expectFiring(queries, '1800m', [
      { series: [endedAgo('succeeded', 23 * 60)], fires: [false, false] },
      { series: [endedAgo('succeeded', 25 * 60)], fires: [false, true] },
      { series: [endedAgo('succeeded', 600), endedAgo('failed', 5)], fires: [true, false] },
      { series: [endedAgo('succeeded', 5), endedAgo('failed', 600)], fires: [false, false] },
      { series: [endedAgo('succeeded', 5, 'another')], fires: [false, true] },
    ]);
    // Cloud Monitoring refuses a longer one.
    const [, { query, duration }] = conditions;
    expect(/\[(\d+)h\]/.exec(query)[1] * HOUR + parseInt(duration)).toBeLessThan(25 * HOUR);
  });
});

test.skipIf(lacksTerraform)("grant_on_dataset = false leaves the dataset's list alone", () => {
  expect(on.all('google_bigquery_dataset_iam_member')).toHaveLength(2);
  expect(withOthers.all('google_bigquery_dataset_iam_member')).toEqual([]);
});
