import { collectDefaultMetrics, Registry } from 'prom-client';
import type { Seconds } from '../../common/time.js';
import { createApi } from '../../web/api/api.js';
import { createPage } from '../../web/page/page.js';
import { createFeedStates } from '../../telemetry/feed-states.js';
import {
  enrichmentMetrics,
  monitorMetrics,
  pipelineMetrics,
  pollMetrics,
} from '../../telemetry/metrics.js';
import { probeRoutes, serve, type PostRoutes } from '../../telemetry/server.js';
import type { Summary } from '../../telemetry/summary.js';
import type { Context } from '../command.js';
import type { Settings } from '../options/option.js';
import type { LISTENING } from '../options/shared.js';
import {
  openPipeline,
  type Pipeline,
  type PipelinePlan,
  type PipelineSettings,
} from './pipeline.js';

type ServicePlan = PipelinePlan & {
  /** Given for simulated data, whose present is not the wall clock's. */
  simulatedNow?: () => Seconds;
  posts?: PostRoutes;
};

/** Serves the page, the API, metrics and probes from before the first connection until the work has drained. */
export async function runService(
  settings: PipelineSettings & Settings<typeof LISTENING>,
  { simulatedNow, posts, ...plan }: ServicePlan,
  context: Context,
): Promise<Summary> {
  const { log, signal } = context;
  const { agency, stages } = plan;
  const monitor = stages.at(-1)?.monitor;
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  const now = simulatedNow ?? ((): Seconds => Date.now() / 1000);
  const feeds = createFeedStates(now, () => plan.source.feeds?.() ?? []);
  const liveStage = stages.at(-1)?.live;
  // Until the pipeline has been made there is no stage, and then no answer.
  const live = liveStage && (() => liveStage()?.liveWithinBudget());
  const known = { live, feeds: () => feeds.list(), now };
  const api = createApi({ ...known, origins: settings.cors });
  const page = createPage({ ...known, agency, isSimulated: simulatedNow !== undefined });
  pollMetrics(registry, () => plan.source.feeds?.() ?? []);
  const observers = [
    ...(plan.observers ?? []),
    pipelineMetrics(registry),
    feeds.observe,
    page.observe,
  ];
  if (monitor) monitorMetrics(registry, monitor);
  if (!stages[0].monitor) observers.push(enrichmentMetrics(registry));

  let pipeline: Pipeline | undefined = undefined;
  const probes = probeRoutes({
    registry,
    unhealthy: () => [(pipeline && plan.source.fault?.()) ?? []].flat(),
    unready: () => (signal.aborted ? ['stopping'] : (pipeline?.problems() ?? ['starting'])),
  });
  const address = settings.host ?? (process.env.K_SERVICE ? '0.0.0.0' : '127.0.0.1');
  const server = await serve({ ...page.routes, ...api, ...probes }, address, settings.port, posts);
  context.defer(() => server.close());

  const onSnapshot: PipelinePlan['onSnapshot'] = (feed, snapshot) => {
    plan.onSnapshot?.(feed, snapshot);
    feeds.noteSnapshot(feed, snapshot.time);
  };
  pipeline = await openPipeline(
    settings,
    { ...plan, observers, onSnapshot, isService: true },
    context,
  );
  log.info({ url: server.url }, `Ready, and serving on ${server.url}`);
  signal.addEventListener('abort', () => log.info({}, 'Stopping: finishing the work in hand.'));
  return pipeline.run();
}
