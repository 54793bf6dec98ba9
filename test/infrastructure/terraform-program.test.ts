/** Holds what Terraform would create against the program's own options, tables, paths and metrics. */
import { Registry } from 'prom-client';
import { describe, expect, test } from 'vitest';
import { COMMANDS } from '../../src/cli/commands/index.js';
import { monitor } from '../../src/cli/commands/monitor.js';
import { run } from '../../src/cli/commands/run.js';
import {
  defaultsOf,
  resolveOption,
  settingsOf,
  variablesOf,
} from '../../src/cli/options/option.js';
import { WORKER } from '../../src/cli/options/shared.js';
import { parseArguments } from '../../src/cli/program.js';
import { RouteChoice } from '../../src/common/route-choice.js';
import { ALERTS } from '../../src/tables/alerts.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { RUN_TABLES } from '../../src/tables/index.js';
import { MONITOR_TABLES } from '../../src/tables/monitor/index.js';
import { logCounts } from '../../src/telemetry/count-log.js';
import { enrichmentMetrics, pipelineMetrics } from '../../src/telemetry/metrics.js';
import { probeRoutes } from '../../src/telemetry/server.js';
import { parseHcl, sourceOf } from './terraform-hcl.js';
import { planner } from './terraform-plan.js';

const plan = await planner();
const { variable: variables } = await parseHcl(sourceOf('.'));
const workerOf = ({ all }) => all('google_cloud_run_v2_service')[0].template[0].containers[0];
const monitorOf = ({ all }) =>
  all('google_cloud_run_v2_service').find(({ name }) => name === 'trackside-monitor').template[0]
    .containers[0];

/** What a command makes of a container's environment. A secret stands as its name. */
function settingsFrom({ env }, command = run) {
  const known = Object.values(command.options).flatMap(variablesOf);
  const given = env.map(({ name, value, value_source: source }) => {
    if (!known.includes(name)) throw new Error(`${command.name} does not read ${name}.`);
    return [name, value ?? source[0].secret_key_ref[0].secret];
  });
  return settingsOf(command.options, (option) =>
    resolveOption(option, [], Object.fromEntries(given)),
  );
}

/** The metrics and labels in a query that the worker does not export. */
function unknownIn(query) {
  const registry = new Registry();
  pipelineMetrics(registry);
  enrichmentMetrics(registry);
  const selectors = query.matchAll(/(?:by \((\w+)\) \(\w+\()?(trackside_\w+)\{(.*?)\}/g);
  return [...selectors].flatMap(([, grouping, name, matchers]) => {
    const metric = registry.getSingleMetric(name);
    if (!metric) return name;
    const labels = [grouping ?? [], matchers.match(/\w+(?==)/g)].flat();
    // The collector adds service_name.
    return labels.filter((label) => ![...metric.labelNames, 'service_name'].includes(label));
  });
}

describe('Terraform and the program agree', () => {
  test('on the tables of --stop-events, and the views that read them', () => {
    const { all } = plan({
      monitor: true,
      stop_events: true,
      trips_performed_distinct_view: 'once',
    });
    const tableIn = (id) => all('google_bigquery_table').find((each) => each.table_id === id);
    for (const { name, description, clusterBy, partitionBy } of RUN_TABLES) {
      expect(tableIn(name)).toMatchObject({
        description,
        clustering: clusterBy,
        time_partitioning: [{ type: 'DAY', field: partitionBy }],
      });
      expect(all('google_bigquery_table_iam_member').map((each) => each.table_id)).toContain(name);
    }
    expect(tableIn('once').view[0].query).toContain('`my-project.subway.trips_performed`');
    expect(tableIn('performance').view[0].query).toContain('`my-project.subway.once`');
  });

  test('on the settings beside production', () => {
    const planned = plan({ arrivals_table: 'ours', settings: { TRACKSIDE_ROUTES: 'A,C' } });
    const worker = workerOf(planned);
    expect(worker.args).toEqual([run.name]);
    expect(settingsFrom(worker)).toMatchObject({
      project: 'my-project',
      subscription: planned.outputs.subscriptions.map((name) => [name]),
      feed: [],
      out: [{ id: 'bigquery my-project subway' }],
      arrivalsTable: 'ours',
      alertsTable: ALERTS.name,
      deadLetter: { kind: 'topic', topic: expect.stringContaining('trackside-dead-letters') },
      redis: 'rediss://10.0.0.3:6378',
      redisPassword: 'trackside-redis-password',
      redisCa: 'trackside-redis-ca',
      routes: new RouteChoice(['A', 'C']),
    });
  });

  test('on the settings standalone and without Redis', () => {
    expect(settingsFrom(workerOf(plan({ standalone: true, use_redis: false })))).toMatchObject({
      subscription: [],
      feed: [{ name: 'ace' }, { name: 'bdfm' }, { name: 'service-alerts' }],
      redis: undefined,
      redisPassword: undefined,
    });
  });

  test("on the monitor's settings beside production", () => {
    const container = monitorOf(
      plan({
        monitor: true,
        monitor_subscriptions: { watch: 'gtfs-rt-ace' },
        monitor_settings: { TRACKSIDE_LONG_TRIP: '90', TRACKSIDE_FEED: 'g' },
        settings: { TRACKSIDE_ROUTES: 'A' },
      }),
    );
    expect(container.args).toEqual([monitor.name]);
    expect(settingsFrom(container, monitor)).toMatchObject({
      project: 'my-project',
      subscription: [['watch']],
      feed: [],
      out: [{ id: 'bigquery my-project subway' }],
      deadLetter: { topic: 'projects/my-project/topics/trackside-monitor-dead-letters' },
      redis: 'rediss://10.0.0.3:6378',
      redisPassword: 'trackside-redis-password',
      redisCa: 'trackside-redis-ca',
      longTrip: 90 * 60_000,
      routes: undefined,
      startupWait: 200_000,
      port: container.ports[0].container_port,
    });
  });

  test("on the monitor's settings standalone and without Redis", () => {
    const container = monitorOf(plan({ monitor: true, standalone: true, use_redis: false }));
    expect(settingsFrom(container, monitor)).toMatchObject({
      subscription: [],
      feed: [{ name: 'ace' }, { name: 'bdfm' }],
      redis: undefined,
      redisPassword: undefined,
    });
  });

  test('on the settings for push delivery', () => {
    const worker = workerOf(plan({ delivery: 'push', only_changed_alerts: true }));
    expect(settingsFrom(worker)).toMatchObject({
      push: true,
      subscription: [],
      feed: [],
      logCounts: true,
      onlyChangedAlerts: true,
      deadLetter: { kind: 'topic' },
    });
  });

  test.each(['pull', 'push'])(
    'that a snapshot handed back in %s delivery can return within the hold',
    (delivery) => {
      const planned = plan({ delivery });
      const [
        {
          retry_policy: [retry],
        },
      ] = planned.all('google_pubsub_subscription.input');
      expect(parseFloat(retry.minimum_backoff) * 1000).toBeLessThan(defaultsOf(WORKER).hold);
    },
  );

  test('unless a variable is misspelt', () => {
    const worker = workerOf(plan({ settings: { TRACKSIDE_ROUTE: 'A' } }));
    expect(() => settingsFrom(worker)).toThrow('does not read TRACKSIDE_ROUTE.');
  });

  test('on the port and the probes', () => {
    const worker = workerOf(plan());
    const [[startup], [liveness]] = [worker.startup_probe, worker.liveness_probe];
    const { port } = defaultsOf(WORKER);
    expect(worker.ports).toEqual([{ container_port: port }]);

    const routes = probeRoutes({
      registry: new Registry(),
      unhealthy: () => [],
      unready: () => ['no Redis'],
    });
    const answer = ({ http_get: [target] }) => [target.port, routes[target.path]().status];
    expect(answer(startup)).toEqual([port, 503]);
    expect(answer(liveness)).toEqual([port, 200]);
    // Where the collector looks when it has no configuration.
    expect([port, '/metrics' in routes]).toEqual([8080, true]);

    const patienceMs = startup.period_seconds * startup.failure_threshold * 1000;
    const { startupWait } = settingsFrom(worker);
    expect(patienceMs).toBeLessThanOrEqual(240_000);
    expect(startupWait).toBeLessThan(patienceMs);
    // A new grant can take 7 minutes to work.
    const [{ default: grantWait }] = variables.grant_wait_seconds;
    expect(grantWait * 1000 + startupWait).toBeGreaterThan(7 * 60_000);
  });

  test('on the tables', () => {
    const tables = plan({ monitor: true }).all('google_bigquery_table.rows');
    const ofMonitor = MONITOR_TABLES.toSorted((a, b) => a.name.localeCompare(b.name));
    expect(tables.map((table) => ({ ...table, schema: JSON.parse(table.schema) }))).toMatchObject(
      [ALERTS, ARRIVALS, ...ofMonitor].map((table) => ({
        table_id: table.name,
        description: table.description,
        schema: table.columns.map((column) =>
          Object.fromEntries(Object.entries(column).filter(([key]) => key !== 'addedIn')),
        ),
        clustering: table.clusterBy.length > 0 ? table.clusterBy : null,
        time_partitioning: [{ type: 'DAY', field: table.partitionBy }],
      })),
    );
  });

  test('on the lines and fields that the log-based metrics read', () => {
    const lines = [];
    const observe = logCounts({ write: (line) => lines.push(JSON.parse(line)) });
    const arrivals = Object.entries({ ENRICHED: 3, STALE: 1, NO_TRACK: 2 }).flatMap(
      ([enrichment, count]) => Array(count).fill({ enrichment }),
    );
    observe({
      type: 'message',
      feed: 'ace',
      outcome: 'processed',
      arrivals,
      contents: { assignments: 40 },
    });
    observe({ type: 'write', sink: 'bigquery', table: 'ours', written: 6, alreadyStored: 0 });

    const metrics = plan({ delivery: 'push' }).all('google_logging_metric');
    const extracted = metrics.map(
      ({ name, filter, value_extractor: value, label_extractors: labels }) => {
        const line = lines.find(({ event }) => filter.endsWith(`jsonPayload.event = "${event}"`));
        const extract = (extractor) => line[/^EXTRACT\(jsonPayload\.(\w+)\)$/.exec(extractor)[1]];
        return [name, [value ?? [], Object.values(labels)].flat().map(extract)];
      },
    );
    expect(Object.fromEntries(extracted)).toEqual({
      trackside_track_data_cached: [40, 'ace'],
      trackside_enriched_records: [3, 'ace'],
      trackside_stale_track_data: [1, 'ace'],
      trackside_no_track_data: [2, 'ace'],
      trackside_rows_written: [6, 'ours'],
      trackside_messages: ['ace', 'processed'],
    });
  });

  test('on the metrics and labels in the alerts', () => {
    const query = plan()
      .all('google_monitoring_alert_policy.worker')
      .map(({ conditions }) => conditions[0].condition_prometheus_query_language[0].query)
      .join('\n');
    expect(unknownIn(query)).toEqual([]);
    expect(query).toContain(`table="${ARRIVALS.name}"`);
    expect(unknownIn(query.replace('rows_written', 'rows_out'))).toEqual([
      'trackside_rows_out_total',
    ]);
    expect(unknownIn(query.replace('table=', 'tab='))).toEqual(['tab']);
    expect(unknownIn(query.replace('by (feed)', 'by (route)'))).toEqual(['route']);
  });

  test.each([
    [{}, ['doctor', 'compare', 'replay']],
    [{ delivery: 'push' }, ['doctor', 'compare', 'replay']],
    [{ standalone: true }, ['doctor', 'replay']],
  ])('on the commands that it suggests with %j', (given, names) => {
    const { outputs, all } = plan(given);
    const advice = all('google_monitoring_alert_policy').map(
      (each) => each.documentation[0].content,
    );
    const commands = [...outputs.next_commands, ...advice].flatMap(
      (text) => text.match(/trackside \w+ --[^`]*/) ?? [],
    );
    const parsed = commands.map((command) =>
      parseArguments(COMMANDS, ['node', ...command.split(' ')]),
    );
    expect(parsed.map(({ command }) => command.name)).toEqual(names);
    expect(commands[0]).toContain('--account trackside-worker@my-project.iam.gserviceaccount.com');
    expect(commands[0].includes('--push')).toBe(given.delivery === 'push');
  });
});
