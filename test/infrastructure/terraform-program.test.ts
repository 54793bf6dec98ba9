/** Holds what Terraform would create against the program's own options, tables, paths and metrics. */
import { Registry } from 'prom-client';
import { describe, expect, test } from 'vitest';
import { COMMANDS } from '../../src/cli/commands/index.js';
import { defaultsOf } from '../../src/cli/options/option.js';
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
import { lacks } from '../support/tools.js';
import { conditionsOf, expectFiring, invocationOf, templateOf } from './terraform-program.js';
import { defaultOf } from './terraform-source.js';
import { applyInTurn, lacksTerraform } from './terraform.js';

const MONITOR = 'trackside-monitor';
const SERVICE = 'new-york';

const { pull, push, standalone } = await applyInTurn({
  pull: {
    settings: { TRACKSIDE_ROUTES: 'A,C' },
    monitor: true,
    monitor_subscriptions: { watch: 'gtfs-rt-ace' },
    monitor_settings: { TRACKSIDE_LONG_TRIP: '90', TRACKSIDE_FEED: 'g' },
    stop_events: true,
    trips_performed_distinct_view: 'once',
  },
  push: {
    delivery: 'push',
    only_changed_alerts: true,
    service_name: SERVICE,
    arrivals_table: 'ours',
  },
  standalone: {
    standalone: true,
    use_redis: false,
    collector_image: '',
    monitor: true,
  },
});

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

describe.skipIf(lacksTerraform)('Terraform and the program agree', () => {
  test('on the views of stop events', () => {
    const queryOf = (id) =>
      pull.all('google_bigquery_table').find((each) => each.table_id === id).view[0].query;
    expect(queryOf('once')).toContain('`my-project.subway.trips_performed`');
    expect(queryOf('performance')).toContain('`my-project.subway.once`');
  });

  test('on the settings beside production', () => {
    expect(invocationOf(templateOf(pull))).toMatchObject({
      command: 'run',
      project: 'my-project',
      subscription: pull.outputs.subscriptions.map((name) => [name]),
      feed: [],
      out: [{ id: 'bigquery my-project subway' }],
      arrivalsTable: ARRIVALS.name,
      alertsTable: ALERTS.name,
      deadLetter: { kind: 'topic', topic: expect.stringContaining('trackside-dead-letters') },
      redis: 'rediss://10.0.0.3:6378',
      redisPassword: 'trackside-redis-password',
      redisCa: 'trackside-redis-ca',
      routes: new RouteChoice(['A', 'C']),
    });
  });

  test('on the settings standalone and without Redis', () => {
    expect(invocationOf(templateOf(standalone))).toMatchObject({
      subscription: [],
      feed: [{ name: 'ace' }, { name: 'bdfm' }, { name: 'service-alerts' }],
      redis: undefined,
      redisPassword: undefined,
    });
  });

  test("on the monitor's settings beside production", () => {
    const template = templateOf(pull, MONITOR);
    expect(invocationOf(template)).toMatchObject({
      command: 'monitor',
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
      port: template.containers[0].ports[0].container_port,
    });
  });

  test("on the monitor's settings standalone and without Redis", () => {
    expect(invocationOf(templateOf(standalone, MONITOR))).toMatchObject({
      subscription: [],
      feed: [{ name: 'ace' }, { name: 'bdfm' }],
      redis: undefined,
      redisPassword: undefined,
    });
  });

  test('on the settings for push delivery', () => {
    expect(invocationOf(templateOf(push, SERVICE))).toMatchObject({
      arrivalsTable: 'ours',
      push: true,
      subscription: [],
      feed: [],
      logCounts: true,
      onlyChangedAlerts: true,
      deadLetter: { kind: 'topic' },
    });
  });

  test('unless a variable is misspelt', () => {
    const containers = [{ args: ['run'], env: [{ name: 'TRACKSIDE_ROUTE', value: 'A' }] }];
    expect(() => invocationOf({ containers })).toThrow('does not read TRACKSIDE_ROUTE.');
  });

  test('on the port and the probes', () => {
    const [worker] = templateOf(pull).containers;
    const [[startup], [liveness]] = [worker.startup_probe, worker.liveness_probe];
    const { port } = defaultsOf(WORKER);
    expect(worker.ports).toMatchObject([{ container_port: port }]);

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
    const { startupWait } = invocationOf(templateOf(pull));
    expect(patienceMs).toBeLessThanOrEqual(240_000);
    expect(startupWait).toBeLessThan(patienceMs);
    // A new grant can take 7 minutes to work.
    expect(defaultOf('grant_wait_seconds') * 1000 + startupWait).toBeGreaterThan(7 * 60_000);
  });

  test('on the tables', () => {
    const tables = pull.all('google_bigquery_table.rows');
    const others = [...MONITOR_TABLES, ...RUN_TABLES].toSorted((a, b) =>
      a.name.localeCompare(b.name),
    );
    expect(tables.map((table) => ({ ...table, schema: JSON.parse(table.schema) }))).toMatchObject(
      [ALERTS, ARRIVALS, ...others].map((table) => ({
        table_id: table.name,
        deletion_protection: true,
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

    const metrics = push.all('google_logging_metric');
    const extracted = metrics.map(
      ({ name, filter, value_extractor: value, label_extractors: labels }) => {
        const line = lines.find(({ event }) => filter.endsWith(`jsonPayload.event = "${event}"`));
        const extract = (extractor) => line[/^EXTRACT\(jsonPayload\.(\w+)\)$/.exec(extractor)[1]];
        return [name, [value ?? [], Object.values(labels)].flat().map(extract)];
      },
    );
    expect(Object.fromEntries(extracted)).toEqual({
      new_york_track_data_cached: [40, 'ace'],
      new_york_enriched_records: [3, 'ace'],
      new_york_stale_track_data: [1, 'ace'],
      new_york_no_track_data: [2, 'ace'],
      new_york_rows_written: [6, 'ours'],
      new_york_messages: ['ace', 'processed'],
    });
  });

  test('on the metrics and labels in the alerts', () => {
    const query = conditionsOf(pull, 'coverage', 'no_rows')
      .map((condition) => condition.query)
      .join('\n');
    expect(unknownIn(query)).toEqual([]);
    expect(query).toContain(`table="${ARRIVALS.name}"`);
    expect(unknownIn(query.replace('rows_written', 'rows_out'))).toEqual([
      'trackside_rows_out_total',
    ]);
    expect(unknownIn(query.replace('table=', 'tab='))).toEqual(['tab']);
    expect(unknownIn(query.replace('by (feed)', 'by (route)'))).toEqual(['route']);
  });

  test.skipIf(lacks('promtool'))('on when the alerts fire, by the log-based metrics', async () => {
    const labelValues = { feed: 'ace', outcome: 'processed', table: 'ours' };
    const resource = `monitored_resource="cloud_run_revision",service_name="${SERVICE}"`;
    const eachMinute = (counts) =>
      push.all('google_logging_metric').map(({ name, metric_descriptor: [metric] }) => {
        const suffix = metric.value_type === 'DISTRIBUTION' ? '_sum' : '';
        const own = metric.labels.map(({ key }) => `${key}="${labelValues[key]}"`).join(',');
        return {
          series: `logging_googleapis_com:user_${name}${suffix}{${resource},${own}}`,
          values: `0+${counts[name.replace('new_york_', '')] ?? 0}x20`,
        };
      });
    const working = { messages: 2, rows_written: 100 };
    const queries = conditionsOf(push, 'coverage', 'no_rows').map(({ query }) => query);
    await expectFiring(queries, '20m', [
      {
        series: eachMinute({ ...working, enriched_records: 95, no_track_data: 5 }),
        fires: [false, false],
      },
      {
        series: eachMinute({ ...working, enriched_records: 80, stale_track_data: 20 }),
        fires: [true, false],
      },
      { series: eachMinute({ messages: 2 }), fires: [false, true] },
      { series: eachMinute({}), fires: [false, false] },
    ]);
  });

  test.each([
    ['pull', ['doctor', 'compare', 'replay']],
    ['push', ['doctor', 'compare', 'replay']],
    ['standalone', ['doctor', 'replay']],
  ])('on the commands that it suggests with %s', (setUp, names) => {
    const { outputs, all } = { pull, push, standalone }[setUp];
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
    expect(commands[0].includes('--push')).toBe(setUp === 'push');
  });
});
