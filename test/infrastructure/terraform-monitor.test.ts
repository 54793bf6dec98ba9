import { describe, expect, test } from 'vitest';
import { RUN_TABLES } from '../../src/tables/index.js';
import { MONITOR_TABLES } from '../../src/tables/monitor/index.js';
import { invocationOf, templateOf } from './terraform-program.js';
import { applyInTurn, emailOf, enabledAlertsIn, grantsAdded, lacksTerraform } from './terraform.js';

const MONITOR = 'trackside-monitor';
const SUBSCRIPTIONS = ['gtfs-rt-ace-monitor', 'gtfs-rt-bdfm-monitor'];
const DEAD_LETTERS = 'trackside-monitor-dead-letters';

const base = { instances: 3, monitor_memory: '2Gi', alert_emails: ['ops@example.com'] };
const { off, on, stopEvents, paused } = await applyInTurn({
  // While it is off, its names are free for the worker.
  off: { ...base, monitor_service_name: 'trackside', monitor_service_account: 'trackside-worker' },
  on: { ...base, monitor: true },
  stopEvents: { ...base, monitor: true, stop_events: true },
  paused: { ...base, monitor: true, stop_events: true, paused: true },
});

describe.skipIf(lacksTerraform)('the monitor', () => {
  test("is off by default, and comes without touching the worker's resources", () => {
    const held = ({ resources }) => resources.map(({ address, values }) => ({ address, values }));
    expect(off.resources.filter(({ address }) => /monitor(?!ing)/.test(address))).toEqual([]);
    expect(held(on)).toEqual(expect.arrayContaining(held(off)));
  });

  test('is one instance, which starts after its grants and reaches Redis as the worker does', () => {
    expect(templateOf(on).scaling).toMatchObject([{ min_instance_count: 3 }]);
    expect(templateOf(on, MONITOR)).toMatchObject({
      service_account: emailOf('monitor'),
      scaling: [{ min_instance_count: 1, max_instance_count: 1 }],
      vpc_access: [{ egress: 'PRIVATE_RANGES_ONLY' }],
      containers: [
        { image: 'trackside:1', resources: [{ limits: { memory: '2Gi' }, cpu_idle: false }] },
        { name: 'collector' },
      ],
    });
    expect(on.after('module.monitor[0]')).toEqual(
      expect.arrayContaining([
        'terraform_data.monitor_grants',
        'google_bigquery_table_iam_member.monitor',
        'module.monitor_input.google_pubsub_subscription_iam_member.consumer',
        'google_secret_manager_secret_iam_member.monitor',
      ]),
    );
  });

  test('has subscriptions with their own dead letters and alerts', () => {
    const subscription = (name) => on.named('google_pubsub_subscription', name);
    const topic = `projects/my-project/topics/${DEAD_LETTERS}`;
    for (const name of SUBSCRIPTIONS)
      expect(subscription(name).dead_letter_policy).toMatchObject([{ dead_letter_topic: topic }]);
    expect(subscription(DEAD_LETTERS).topic).toBe(topic);
    const policies = on.all('google_monitoring_alert_policy');
    expect(
      policies
        .filter(({ display_name: name }) => name.includes('monitor'))
        .map(({ conditions }) => conditions[0].condition_threshold[0]),
    ).toMatchObject([
      {
        filter: expect.stringContaining(`("${SUBSCRIPTIONS.join('", "')}")`),
        threshold_value: 690,
      },
      { filter: expect.stringContaining(`("${DEAD_LETTERS}")`), threshold_value: 0 },
    ]);
    expect(policies.map((policy) => policy.notification_channels)).toEqual(
      Array(6).fill(['projects/my-project/notificationChannels/1']),
    );
  });

  test('adds these grants and no others', () => {
    const onPubSub = (who) => [
      `${who} pubsub.publisher ${DEAD_LETTERS}`,
      ...SUBSCRIPTIONS.map((name) => `${who} pubsub.subscriber ${name}`),
    ];
    const expected = [
      ...onPubSub('service-1234'),
      ...onPubSub(MONITOR),
      ...MONITOR_TABLES.map(({ name }) => `${MONITOR} bigquery.dataEditor ${name}`),
      `${MONITOR} bigquery.metadataViewer subway`,
      `${MONITOR} logging.logWriter project`,
      `${MONITOR} monitoring.metricWriter project`,
      `${MONITOR} secretmanager.secretAccessor trackside-redis-ca`,
      `${MONITOR} secretmanager.secretAccessor trackside-redis-password`,
    ];
    expect(grantsAdded(off, on)).toEqual(expected.sort());
  });

  test('writes stop events when they are switched on, which leaves the worker alone', () => {
    expect(JSON.stringify(on.resources)).not.toMatch(/stop_events|trips_performed/i);
    expect(grantsAdded(on, stopEvents)).toEqual(
      RUN_TABLES.map(({ name }) => `${MONITOR} bigquery.dataEditor ${name}`),
    );
    expect(invocationOf(templateOf(stopEvents, MONITOR)).stopEvents).toBe(true);
    expect(templateOf(stopEvents)).toEqual(templateOf(on));
  });

  test('is paused with the worker, which removes the services and nothing else', () => {
    const idsOf = (resources) => resources.map(({ address, values }) => [address, values.id]);
    const kept = stopEvents.resources.filter(({ type }) => type !== 'google_cloud_run_v2_service');
    expect(idsOf(paused.resources)).toEqual(idsOf(kept));
    expect(enabledAlertsIn(paused)).toEqual([
      'dead letters are waiting',
      "the monitor's dead letters are waiting",
    ]);
    const proxy = expect.stringContaining(`proxy ${MONITOR} `);
    expect(on.outputs.next_commands).toContainEqual(proxy);
    expect(paused.outputs.next_commands).not.toContainEqual(proxy);
  });
});
