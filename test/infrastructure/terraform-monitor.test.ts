import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { MONITOR_TABLES } from '../../src/tables/monitor/index.js';
import { RUN_TABLES } from '../../src/tables/index.js';
import { scratchFolder } from '../support/scratch.js';
import { isRehearsed, grantsIn, PASSWORD, rehearse, terraform } from './terraform-rehearsal.js';

const SERVICE = 'google_cloud_run_v2_service';
const SUBSCRIPTIONS = ['gtfs-rt-ace-monitor', 'gtfs-rt-bdfm-monitor'];
const DEAD_LETTERS = 'trackside-monitor-dead-letters';
const TABLES = MONITOR_TABLES.map(({ name }) => name);

const applyWithMonitor = async (variables) =>
  (await rehearse(scratchFolder()))({ monitor: true, ...variables });
const named = ({ all }, type, name) => all(type).find((each) => each.name === name);
const templateOf = (applied) => named(applied, SERVICE, 'trackside-monitor').template[0];

describe.skipIf(!isRehearsed)("Terraform's monitor, with stand-ins for the resources", () => {
  test("is off by default, and comes and goes without touching the worker's resources", async () => {
    const apply = await rehearse(scratchFolder());
    const held = ({ resources }) =>
      resources.map(({ address, identity, values }) => ({ address, identity, values }));
    const off = apply();
    expect(JSON.stringify([held(off), off.outputs])).not.toMatch(/monitor(?!ing|ed)/);
    const on = apply({ monitor: true });
    expect(on.all(SERVICE)).toHaveLength(2);
    expect(held(on)).toEqual(expect.arrayContaining(held(off)));
    expect(held(apply())).toEqual(held(off));
  });

  test('is one instance, which starts after its grants and reaches Redis as the worker does', async () => {
    const applied = await applyWithMonitor({ instances: 3, monitor_memory: '2Gi' });
    expect(templateOf(applied)).toMatchObject({
      service_account: 'trackside-monitor@my-project.iam.gserviceaccount.com',
      scaling: [{ min_instance_count: 1, max_instance_count: 1 }],
      vpc_access: [{ egress: 'PRIVATE_RANGES_ONLY' }],
      containers: [
        { image: 'trackside:1', resources: [{ limits: { memory: '2Gi' }, cpu_idle: false }] },
        { name: 'collector' },
      ],
    });
    expect(JSON.stringify(templateOf(applied))).not.toContain(PASSWORD);
    const { after } = applied.resources.find(
      ({ address, values }) => address.startsWith(SERVICE) && values.name === 'trackside-monitor',
    );
    expect(after).toEqual(
      expect.arrayContaining([
        'monitor_grants',
        'google_bigquery_table_iam_member.monitor',
        'google_pubsub_subscription_iam_member.consumer',
        'google_secret_manager_secret_iam_member.monitor',
      ]),
    );
  });

  test("has subscriptions like the worker's, with their own dead letters and alerts", async () => {
    const applied = await applyWithMonitor({ max_delivery_attempts: 7 });
    const subscription = (name) => named(applied, 'google_pubsub_subscription', name);
    const deadLetters = `projects/my-project/topics/${DEAD_LETTERS}`;
    for (const name of SUBSCRIPTIONS) {
      expect(subscription(name)).toEqual({
        ...subscription(name.replace('monitor', 'dataflow-test')),
        name,
        id: `projects/my-project/subscriptions/${name}`,
        dead_letter_policy: [{ dead_letter_topic: deadLetters, max_delivery_attempts: 7 }],
      });
    }
    expect(subscription(DEAD_LETTERS).topic).toBe(deadLetters);
    const thresholds = applied
      .all('google_monitoring_alert_policy')
      .filter(({ display_name: name }) => name.includes('monitor'))
      .map(({ conditions }) => conditions[0].condition_threshold[0]);
    expect(thresholds).toMatchObject([
      {
        filter: expect.stringContaining(`("${SUBSCRIPTIONS.join('", "')}")`),
        threshold_value: 690,
      },
      { filter: expect.stringContaining(`("${DEAD_LETTERS}")`), threshold_value: 0 },
    ]);
  });

  test('adds these grants and no others', async () => {
    const apply = await rehearse(scratchFolder());
    const onPubSub = (who) => [
      `${who} pubsub.publisher ${DEAD_LETTERS}`,
      ...SUBSCRIPTIONS.map((name) => `${who} pubsub.subscriber ${name}`),
    ];
    const expected = [
      ...grantsIn(apply()),
      ...onPubSub('service-1234'),
      ...onPubSub('trackside-monitor'),
      ...TABLES.map((name) => `trackside-monitor bigquery.dataEditor ${name}`),
      'trackside-monitor bigquery.metadataViewer subway',
      'trackside-monitor logging.logWriter project',
      'trackside-monitor monitoring.metricWriter project',
      'trackside-monitor secretmanager.secretAccessor secret',
      'trackside-monitor secretmanager.secretAccessor secret',
    ];
    expect(grantsIn(apply({ monitor: true })).sort()).toEqual(expected.sort());
  });

  test('at its cheapest has no input subscription, secret, VPC or role on the project', async () => {
    const applied = await applyWithMonitor({
      standalone: true,
      use_redis: false,
      collector_image: '',
    });
    expect(applied.all('google_pubsub_subscription.input')).toEqual([]);
    expect(grantsIn(applied).filter((grant) => / (secret|project)$/.test(grant))).toEqual([]);
    expect(templateOf(applied)).toMatchObject({ vpc_access: [], containers: [{}] });
  });

  test('is paused with the worker, and keeps its subscriptions and tables', async () => {
    const apply = await rehearse(scratchFolder());
    const running = apply({ monitor: true });
    const paused = apply({ monitor: true, paused: true });
    const identities = (resources) => resources.map(({ identity }) => identity);
    expect(identities(paused.resources)).toEqual(
      identities(running.resources.filter(({ address }) => !address.startsWith(SERVICE))),
    );
    expect(
      paused.all('google_monitoring_alert_policy').filter((each) => each.enabled),
    ).toMatchObject([
      { display_name: 'trackside: dead letters are waiting' },
      { display_name: "trackside: the monitor's dead letters are waiting" },
    ]);
    const proxy = expect.stringContaining('proxy trackside-monitor ');
    expect(running.outputs.next_commands).toContainEqual(proxy);
    expect(paused.outputs.next_commands).not.toContainEqual(proxy);
    expect(running.outputs.links.monitor).toContain('/trackside-monitor/logs');
  });

  test('has protected tables, which can be imported after a teardown has kept them', async () => {
    const scratch = scratchFolder();
    const apply = await rehearse(scratch);
    const run = (...args) => terraform(join(scratch, 'terraform'), ...args);
    const tables = 'terraform_data.google_bigquery_table__rows';
    const created = apply({ monitor: true }).all('google_bigquery_table.rows');
    expect(created.map((table) => table.deletion_protection)).toEqual(Array(7).fill(true));
    run('state', 'rm', tables);
    run('destroy', '-auto-approve');
    expect(run('state', 'list')).toBe('');
    for (const key of ['arrivals', 'alerts', ...TABLES]) run('import', `${tables}["${key}"]`, key);
    expect(apply({ monitor: true }).all(SERVICE)).toHaveLength(2);
  });

  test('writes stop events when they are switched on, which changes nothing else', async () => {
    const apply = await rehearse(scratchFolder());
    const off = apply({ monitor: true });
    const on = apply({ monitor: true, stop_events: true });
    const tableIn = ({ all }, id) =>
      all('google_bigquery_table').find((each) => each.table_id === id);
    expect(JSON.stringify(off.resources)).not.toMatch(/stop_events|trips_performed/i);
    for (const { name, description, clusterBy, partitionBy } of RUN_TABLES) {
      expect(tableIn(on, name)).toMatchObject({
        description,
        clustering: clusterBy,
        time_partitioning: [{ type: 'DAY', field: partitionBy }],
        deletion_protection: true,
      });
      const queryOf = (view) => tableIn(on, view).view[0].query;
      expect(queryOf(`${name}_distinct`)).toContain(`\`my-project.subway.${name}\``);
      expect(queryOf('performance')).toContain(`\`my-project.subway.${name}_distinct\``);
    }
    const added = RUN_TABLES.map(({ name }) => `trackside-monitor bigquery.dataEditor ${name}`);
    expect(grantsIn(on).sort()).toEqual([...grantsIn(off), ...added].sort());
    expect(templateOf(on).containers[0].env).toContainEqual(
      expect.objectContaining({ name: 'TRACKSIDE_STOP_EVENTS', value: 'true' }),
    );
    expect(named(on, SERVICE, 'trackside')).toEqual(named(off, SERVICE, 'trackside'));
  });

  test('leaves its names to the worker while it is off', async () => {
    const applied = (await rehearse(scratchFolder()))({
      service_name: 'trackside-monitor',
      service_account: 'trackside-monitor',
      dead_letter_topic: DEAD_LETTERS,
      subscriptions: { [SUBSCRIPTIONS[0]]: 'gtfs-rt-ace' },
    });
    expect(templateOf(applied).containers[0].args).toEqual(['run']);
  });

  test.each([
    [{ monitor: false, stop_events: true }, 'Set monitor = true'],
    [{ monitor_subscriptions: {} }, 'at least one subscription'],
    [{ monitor_subscriptions: { 'a,b': 'gtfs-rt-ace' } }, 'is a letter'],
    [{ monitor_subscriptions: { 'gtfs-rt-ace-dataflow-test': 'gtfs-rt-ace' } }, 'cannot share'],
    [{ standalone: true, feeds: ['alerts'] }, 'a feed with vehicles'],
    [{ monitor_dead_letter_topic: 'service-alerts' }, 'neither an input'],
    [{ monitor_dead_letter_topic: 'trackside-dead-letters' }, 'neither an input'],
    [{ monitor_service_name: 'trackside' }, 'two services'],
    [{ monitor_service_account: 'trackside-worker' }, 'two accounts'],
    [{ monitor_settings: { TRACKSIDE_PORT: '9000' } }, 'default host and port'],
  ])('refuses %j', async (variables, message) => {
    await expect(applyWithMonitor(variables)).rejects.toThrow(message);
  });
});
