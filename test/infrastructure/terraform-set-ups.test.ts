/** Each set-up of the guide's table, applied on top of the one before it. */
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { defaultsOf } from '../../src/cli/options/option.js';
import { WORKER } from '../../src/cli/options/shared.js';
import { PUSH_CONCURRENCY } from '../../src/pipeline/limits.js';
import { invocationOf, templateOf } from './terraform-program.js';
import {
  applyInTurn,
  emailOf,
  enabledAlertsIn,
  grantsAdded,
  grantsIn,
  lacksTerraform,
} from './terraform.js';

const INPUT = 'google_pubsub_subscription.input';
const TOPICS = ['gtfs-rt-ace', 'gtfs-rt-bdfm', 'service-alerts'];
const SUBSCRIPTIONS = TOPICS.map((topic) => `${topic}-dataflow-test`);
const DEAD_LETTERS = 'projects/my-project/topics/trackside-dead-letters';
const WORKER_URL = 'https://trackside-1234.us-east1.run.app';

const guide = readFileSync(new URL('../../docs/deploying.md', import.meta.url), 'utf8');
const rows = [...guide.matchAll(/^\| (.*?) +\|(.*?)\| +\$\d+ \|/gm)];

/** The variables of the guide's row, with the image that deploy.sh would give. */
function setUp(title) {
  const [, , cell] = rows.find(([, name]) => name === title);
  const given = [...cell.matchAll(/`(\w+) = (.*?)`/g)];
  return {
    job_image: 'trackside:gs',
    ...Object.fromEntries(given.map(([, name, value]) => [name, JSON.parse(value)])),
  };
}

const TITLES = {
  full: 'Pull with Redis and a collector',
  pullRedis: 'Pull with Redis',
  pushRedis: 'Push with Redis',
  push: 'Push',
  daily: 'Push with daily stop events',
  pull: 'Pull',
  standalone: 'Standalone',
};
const { standalone: last, ...earlier } = Object.fromEntries(
  Object.entries(TITLES).map(([name, title]) => [name, setUp(title)]),
);
const deployed = await applyInTurn({
  ...earlier,
  pushPaused: { ...earlier.push, paused: true },
  standalone: last,
});
const { full, pushRedis, push, pushPaused, standalone } = deployed;

test("every row of the guide's table is applied here", () => {
  expect(rows.map(([, title]) => title).sort()).toEqual(Object.values(TITLES).sort());
});

describe.skipIf(lacksTerraform)('the set-ups', () => {
  test.each([
    ['full', { isAlwaysOn: true, containers: 2, redis: 1, jobs: 0 }],
    ['pullRedis', { isAlwaysOn: true, containers: 1, redis: 1, jobs: 0 }],
    ['pull', { isAlwaysOn: true, containers: 1, redis: 0, jobs: 0 }],
    ['standalone', { isAlwaysOn: true, containers: 1, redis: 0, jobs: 0 }],
    ['pushRedis', { isAlwaysOn: false, containers: 1, redis: 1, jobs: 0 }],
    ['push', { isAlwaysOn: false, containers: 1, redis: 0, jobs: 0 }],
    ['daily', { isAlwaysOn: false, containers: 1, redis: 0, jobs: 1 }],
  ])('%s has the parts that its price counts', (name, { isAlwaysOn, containers, redis, jobs }) => {
    const { all } = deployed[name];
    const template = templateOf(deployed[name]);
    expect(all('google_cloud_run_v2_service')).toHaveLength(1);
    expect(template.scaling).toMatchObject([
      { min_instance_count: isAlwaysOn ? 1 : 0, max_instance_count: 1 },
    ]);
    expect(template.containers.map(({ resources }) => resources[0].cpu_idle)).toEqual(
      Array(containers).fill(!isAlwaysOn),
    );
    expect(all('google_redis_instance')).toHaveLength(redis);
    expect(template.vpc_access).toHaveLength(redis);
    expect(all('google_secret_manager_secret')).toHaveLength(2 * redis);
    expect(all('google_cloud_run_v2_job')).toHaveLength(jobs);
    expect(all('google_logging_metric')).toHaveLength(containers === 2 ? 0 : 6);
    expect(invocationOf(template)).toMatchObject({ command: 'run', push: !isAlwaysOn });
  });

  test('keep their subscriptions and tables through every change of delivery, and a pause', () => {
    const idsIn = ({ all }) =>
      [...all(INPUT), ...all('google_bigquery_table.rows')].map(({ id }) => id);
    expect(idsIn(full)).toHaveLength(5);
    for (const name of [...Object.keys(earlier), 'pushPaused'])
      expect(idsIn(deployed[name])).toEqual(expect.arrayContaining(idsIn(full)));
  });

  test.each(['full', 'push'])('let a snapshot that %s hands back return in time', (name) => {
    const [{ minimum_backoff: backoff }] = deployed[name].all(INPUT)[0].retry_policy;
    expect(parseFloat(backoff) * 1000).toBeLessThan(defaultsOf(WORKER).hold);
  });
});

describe.skipIf(lacksTerraform)('the default', () => {
  test('subscribes to production, and creates nothing of its', () => {
    const kept = { message_retention_duration: '604800s', expiration_policy: [{ ttl: '' }] };
    expect(full.outputs.subscriptions).toEqual(SUBSCRIPTIONS);
    expect(full.all(INPUT)).toMatchObject(
      TOPICS.map((topic) => ({
        ...kept,
        topic: `projects/my-project/topics/${topic}`,
        ack_deadline_seconds: 60,
        push_config: [],
        dead_letter_policy: [{ dead_letter_topic: DEAD_LETTERS, max_delivery_attempts: 20 }],
      })),
    );
    expect(full.all('google_pubsub_subscription.dead_letters')).toMatchObject([
      { ...kept, topic: DEAD_LETTERS },
    ]);
    expect(full.all('google_pubsub_topic')).toMatchObject([{ name: 'trackside-dead-letters' }]);
    expect(full.all('google_bigquery_dataset')).toEqual([]);
    expect(full.all('google_project_service').filter((api) => api.disable_on_destroy)).toEqual([]);
  });

  test('grants these roles and no others', () => {
    const onPubSub = (who) => [
      `${who} pubsub.publisher trackside-dead-letters`,
      ...SUBSCRIPTIONS.map((name) => `${who} pubsub.subscriber ${name}`),
    ];
    const expected = [
      ...onPubSub('service-1234'),
      ...onPubSub('trackside-worker'),
      'trackside-worker bigquery.dataEditor service_alerts_test',
      'trackside-worker bigquery.dataEditor vehicle_positions_enriched',
      'trackside-worker bigquery.metadataViewer subway',
      'trackside-worker logging.logWriter project',
      'trackside-worker monitoring.metricWriter project',
      'trackside-worker secretmanager.secretAccessor trackside-redis-ca',
      'trackside-worker secretmanager.secretAccessor trackside-redis-password',
    ];
    expect(grantsIn(full)).toEqual(expected.sort());
  });

  test('creates each thing after what it needs', () => {
    const table = (name) => `google_bigquery_table.${name}`;
    expect(full.after(table('distinct'))).toContain(table('rows'));
    expect(full.after(table('arrivals'))).toContain(table('distinct'));
    expect(full.after(table('headways'))).toContain(table('arrivals'));
    expect(full.after('module.worker')).toEqual(
      expect.arrayContaining([
        'google_project_service.apis',
        'google_bigquery_dataset_iam_member.worker',
        'google_bigquery_table_iam_member.worker',
        'module.input.google_pubsub_subscription_iam_member.consumer',
        'google_secret_manager_secret_iam_member.worker',
        'google_secret_manager_secret_version.redis',
        'terraform_data.worker_grants',
      ]),
    );
  });

  test('locks Redis, and keeps its password in a secret', () => {
    expect(full.all('google_redis_instance')).toMatchObject([
      {
        auth_enabled: true,
        transit_encryption_mode: 'SERVER_AUTHENTICATION',
        redis_configs: { 'maxmemory-policy': 'noeviction' },
      },
    ]);
    const [, { secret_data: password }] = full.all('google_secret_manager_secret_version');
    expect(password).toBe('the-auth-string');
    expect(JSON.stringify([templateOf(full), full.outputs])).not.toContain(password);
  });
});

describe.skipIf(lacksTerraform)('push delivery', () => {
  test('admits no more requests than the worker can hold', () => {
    expect(templateOf(push)).toMatchObject({
      timeout: '600s',
      max_instance_request_concurrency: PUSH_CONCURRENCY,
    });
  });

  test('calls the worker with a token, and never dead-letters a message for failing', () => {
    const token = { service_account_email: emailOf('push'), audience: WORKER_URL };
    expect(push.all(INPUT)).toMatchObject(
      Array(3).fill({
        ack_deadline_seconds: 600,
        push_config: [{ push_endpoint: `${WORKER_URL}/pubsub`, oidc_token: [token] }],
        dead_letter_policy: [],
      }),
    );
  });

  test('makes one account an invoker, and gives nobody a role on the project', () => {
    expect(grantsAdded(full, pushRedis)).toEqual([
      'service-1234 iam.serviceAccountTokenCreator trackside-push',
      'trackside-push run.invoker trackside',
    ]);
    expect(grantsAdded(pushRedis, full)).toEqual([
      'trackside-worker logging.logWriter project',
      'trackside-worker monitoring.metricWriter project',
    ]);
  });

  test('keeps its messages and calls nobody while it is paused', () => {
    expect(pushPaused.all('google_cloud_run_v2_service')).toEqual([]);
    expect(pushPaused.all(INPUT)).toMatchObject(
      Array(3).fill({ push_config: [], dead_letter_policy: [] }),
    );
    expect(enabledAlertsIn(push)).toHaveLength(4);
    expect(enabledAlertsIn(pushPaused)).toEqual(['dead letters are waiting']);
  });
});

test.skipIf(lacksTerraform)('standalone has a dataset, and no topic but its own', () => {
  const { all, outputs } = standalone;
  expect(all('google_bigquery_dataset')).toMatchObject([
    { dataset_id: 'subway', location: 'us-east1', delete_contents_on_destroy: false },
  ]);
  expect(standalone.after('google_bigquery_table.rows')).toContain(
    'google_bigquery_dataset.standalone',
  );
  expect(all('google_pubsub_subscription')).toMatchObject([{ name: 'trackside-dead-letters' }]);
  expect(all('google_pubsub_topic_iam_member')).toHaveLength(1);
  expect(outputs.subscriptions).toEqual([]);
});
