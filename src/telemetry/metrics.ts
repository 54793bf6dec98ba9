import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import type { Seconds } from '../common/time.js';
import type { RouteView, ServiceView } from '../processors/monitor/service-view.js';
import { rankOf } from '../tables/monitor/levels.js';
import { OUTCOMES, type MessageEnded, type Observer } from './events.js';
import { feedLabels, JOIN_COUNTERS, joinCounts, type JoinCounter } from './join-counts.js';

function counter(registry: Registry, name: string, help: string, labelNames: string[]): Counter {
  return new Counter({ name: `trackside_${name}_total`, help, labelNames, registers: [registry] });
}

/** Its series are those that `read` sets when it is scraped, and no others. */
function gauge(
  registry: Registry,
  name: string,
  help: string,
  labelNames: string[],
  read: (series: Gauge) => void,
): void {
  new Gauge({
    name: `trackside_${name}`,
    help,
    labelNames,
    registers: [registry],
    collect() {
      this.reset();
      read(this);
    },
  });
}

/** The four counters of the join. */
export function enrichmentMetrics(registry: Registry): Observer {
  const counters = Object.entries(JOIN_COUNTERS).map(
    ([name, help]) => [name as JoinCounter, counter(registry, name, help, ['feed'])] as const,
  );
  const labelOf = feedLabels();

  return (event) => {
    if (event.type !== 'message') return;
    const feed = labelOf(event.feed);
    const counts = joinCounts(event);
    // Zeros too, because a rate needs the zero before the first increase.
    for (const [name, series] of counters) series.inc({ feed }, counts[name]);
  };
}

/** What any process that turns messages into rows reports. */
export function pipelineMetrics(registry: Registry): Observer {
  const messages = counter(registry, 'messages', 'Messages, by how they ended.', [
    'feed',
    'outcome',
  ]);
  const late = counter(registry, 'late_snapshots', 'Snapshots that came too late.', ['feed']);
  const flaws = counter(registry, 'flaws', 'Entities dropped and values repaired.', [
    'feed',
    'reason',
  ]);
  const written = counter(registry, 'rows_written', 'Rows stored.', ['sink', 'table']);
  const refused = counter(registry, 'rows_refused', 'Rows that a sink refused.', ['sink', 'table']);
  const failures = counter(registry, 'failed_attempts', 'Calls that will be retried.', ['service']);
  const recorded = counter(
    registry,
    'recording_snapshots',
    'Snapshots recorded, or lost to the recording.',
    ['feed', 'outcome'],
  );
  const latency = new Histogram({
    name: 'trackside_write_duration_seconds',
    help: 'How long a sink took over one batch.',
    labelNames: ['sink'],
    buckets: [0.01, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20],
    registers: [registry],
  });
  const feedTimes = new Map<string, Seconds>();
  gauge(
    registry,
    'feed_age_seconds',
    'The age of the newest snapshot processed.',
    ['feed'],
    (age) => {
      for (const [feed, time] of feedTimes) age.set({ feed }, Date.now() / 1000 - time);
    },
  );
  const labelOf = feedLabels((feed) => {
    for (const outcome of OUTCOMES) messages.inc({ feed, outcome }, 0);
    late.inc({ feed }, 0);
  });

  function countMessage({ outcome, time, contents, isLate, ...event }: MessageEnded): void {
    const feed = labelOf(event.feed);
    messages.inc({ feed, outcome });
    if (isLate) late.inc({ feed });
    for (const reason of contents?.flaws ?? []) flaws.inc({ feed, reason });
    if (time !== undefined) feedTimes.set(feed, newestPastTime(feedTimes.get(feed), time));
  }

  return (event) => {
    if (event.type === 'message') countMessage(event);
    else if (event.type === 'findings')
      for (const reason of event.flaws) flaws.inc({ feed: labelOf(event.feed), reason });
    else if (event.type === 'failure') failures.inc({ service: event.service });
    else if (event.type === 'recording') {
      // Both, because a rate needs the zero before the first loss.
      for (const outcome of ['recorded', 'lost'])
        recorded.inc({ feed: labelOf(event.feed), outcome }, Number(outcome === event.outcome));
    } else if (event.type === 'write') {
      const { sink, table } = event;
      written.inc({ sink, table }, event.written);
      refused.inc({ sink, table }, event.refused);
      latency.observe({ sink }, event.seconds);
    }
  };
}

/** Each polled feed has a series from the start, so that an alert can see one that has never answered. */
export function pollMetrics(
  registry: Registry,
  polled: () => { name: string; answeredAt: Date | undefined; failure: string | undefined }[],
): void {
  gauge(registry, 'feed_up', '1 if the latest poll of a feed was answered.', ['feed'], (series) => {
    for (const { name, answeredAt, failure } of polled())
      series.set({ feed: name }, Number(answeredAt !== undefined && failure === undefined));
  });
}

/** A header from the future must not make a feed look fresh for ever. */
function newestPastTime(known: Seconds | undefined, time: Seconds): Seconds {
  return Math.max(known ?? 0, Math.min(time, Date.now() / 1000));
}

/** A route has no series while its feed is at fault, so that no alert blames it for the feed. */
export function monitorMetrics(registry: Registry, view: () => ServiceView): void {
  function byRoute(name: string, help: string, valueOf: (route: RouteView) => number): void {
    gauge(registry, name, help, ['feed', 'route'], (series) => {
      for (const route of view().routes) {
        if (route.isCurrent) series.set({ feed: route.feed, route: route.routeId }, valueOf(route));
      }
    });
  }

  byRoute('route_level', '0 NORMAL, 1 MINOR, 2 MODERATE, 3 MAJOR, 4 CRITICAL.', ({ level }) =>
    rankOf(level),
  );
  byRoute('running_vehicles', 'Vehicles running.', ({ running }) => running);
  byRoute('expected_vehicles', 'Vehicles expected.', ({ expected }) => expected);
  byRoute('missing_vehicles', 'Running vehicles unseen for 15 minutes.', ({ missing }) => missing);
  byRoute(
    'stalled_vehicles',
    'Vehicles under way that make no progress.',
    ({ stalled }) => stalled,
  );
  for (const [name, kind] of [
    ['long_gaps', 'LONG_GAP'],
    ['slow_sections', 'SLOW_SECTION'],
    ['reroutes', 'REROUTE'],
  ] as const) {
    gauge(registry, name, `${kind} events that have not ended.`, ['feed', 'route'], (series) => {
      const { routes, openEvents } = view();
      for (const { feed, routeId, isCurrent } of routes)
        if (isCurrent) series.set({ feed, route: routeId }, 0);
      for (const event of openEvents) {
        if (event.kind === kind) series.inc({ feed: event.feed_id, route: event.route_id ?? '' });
      }
    });
  }
  gauge(registry, 'feed_silent', '1 while a feed is silent or cut short.', ['feed'], (series) => {
    for (const { feed, isSilent } of view().feeds) series.set({ feed }, Number(isSilent));
  });
}
