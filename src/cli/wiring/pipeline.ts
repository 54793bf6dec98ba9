import { FLUSH } from '../../pipeline/limits.js';
import type { LiveStage } from '../../pipeline/live.js';
import { runPipeline, type PipelineOptions } from '../../pipeline/pipeline.js';
import { replacingDays, type ScopeOfDay } from '../../pipeline/replace-days.js';
import { platformTracks } from '../../processors/tracks/platform-codes.js';
import type { CheckpointStore } from '../../state/checkpoint.js';
import { createRetrier, JOB_PATIENCE_MS, type Retry } from '../../common/retry.js';
import { createSinkWriter } from '../../pipeline/sink-writer.js';
import type { Stage } from '../../pipeline/stage.js';
import type { ServiceView } from '../../processors/monitor/service-view.js';
import type { SinkOptions } from '../../sinks/destination.js';
import type { Source } from '../../sources/source.js';
import type { RedisConnection } from '../../state/redis/connection.js';
import type { Table } from '../../tables/table.js';
import { logCounts } from '../../telemetry/count-log.js';
import type { Observer } from '../../telemetry/events.js';
import { Summary } from '../../telemetry/summary.js';
import type { Context } from '../command.js';
import type { Settings } from '../options/option.js';
import type { PushSettings } from '../options/push.js';
import type { COUNTING, OUTPUT, REDIS } from '../options/shared.js';
import { createDeadLetters, openRedis } from './adapters.js';
import type { LoadedAgency } from '../../pipeline/agency.js';
import { checkpointsOf, type CheckpointOwner } from './checkpoints.js';
import { openSink, tablesFor, type OpenSink } from './sinks.js';
import { createStartupRetrier } from './startup.js';
import { startUpkeep, type UpkeepSettings } from './upkeep.js';

/** A replay of a subscription ends only once its messages are settled, so they cannot wait long. */
const DRAINING_FLUSH_MS = 5000;

export type PipelineSettings = Settings<typeof OUTPUT> &
  Settings<typeof REDIS> &
  UpkeepSettings &
  Partial<Settings<typeof COUNTING> & Pick<PushSettings, 'push'>>;

/** What a stage is made from, once everything is connected. */
export interface Connections {
  source: Source;
  redis: RedisConnection | undefined;
  /** For calls to Redis. */
  retry: Retry;
  /** Undefined where state has no place to be kept. */
  checkpoints: (owner: CheckpointOwner) => CheckpointStore | undefined;
  isService: boolean;
  /** Those that some destination takes. */
  tables: readonly Table[];
}

/** A stage that a command has chosen. */
export interface StagePlan {
  tables: readonly [Table, ...Table[]];
  observe?: Observer;
  /** What the page and the gauges show of a monitor. */
  monitor?: (() => ServiceView) | undefined;
  /** What the API answers from, if it follows runs. Undefined until the stage is made. */
  live?: () => LiveStage | undefined;
  create(connections: Connections): Stage;
}

export interface PipelinePlan extends Pick<PipelineOptions, 'keepsRow' | 'onSnapshot' | 'ownsDay'> {
  source: Source;
  agency: LoadedAgency;
  /** The first is the command's own: it decides how a message is counted. */
  stages: readonly [StagePlan, ...StagePlan[]];
  observers?: Observer[];
  isService?: boolean;
  /** It neither reads nor leaves a checkpoint. */
  isStateless?: boolean;
  /** With it, the rows of a day replace those that are stored. */
  scopeOfDay?: ScopeOfDay;
}

export interface Pipeline {
  /** Why rows cannot flow right now. */
  problems(): string[];
  /** Resolves when the source has ended, or a signal has drained the work in hand. */
  run(): Promise<Summary>;
}

/** Connects the one pipeline that is behind `demo`, `replay`, `run` and `monitor`. */
export async function openPipeline(
  settings: PipelineSettings,
  plan: PipelinePlan,
  context: Context,
): Promise<Pipeline> {
  const { source, stages: plans, observers = [], isService = false, scopeOfDay } = plan;
  const { log, signal } = context;
  const startup = createStartupRetrier(settings.startupWait, context);

  const offered = [...plans[0].tables, ...plans.slice(1).flatMap((plan) => plan.tables)] as const;
  const outputs = settings.out.map((destination) => ({
    destination,
    tables: tablesFor(destination, settings, offered),
  }));

  // A mistyped path should not leave an empty database behind, so the source is checked first.
  await startup.persist('The source', () => source.open());
  context.defer(() => source.close());

  const url = settings.redis;
  const redis = url ? await startup.persist('Redis', () => openRedis(url, settings)) : undefined;
  context.defer(() => redis?.close());

  const sinks: OpenSink[] = [];
  const input = isService ? 'live' : source.isRereadable ? 'files' : 'backlog';
  const isAskedFor = settings.stopEvents === true;
  for (const { destination, tables } of outputs) {
    const opened = await openSink(destination, tables, { ...context, input, isAskedFor, startup });
    const isReplaced = scopeOfDay && opened.sink.replaceDay !== undefined;
    sinks.push(
      isReplaced ? { ...opened, sink: replacingDays(opened.sink, scopeOfDay, context) } : opened,
    );
  }
  const deadLetters = settings.deadLetter && (await createDeadLetters(settings.deadLetter));
  context.defer(() => deadLetters?.close());
  if (deadLetters) await startup.persist(deadLetters.name, () => deadLetters.open());

  // Work in hand goes on after a signal. It stops only when the command has ended.
  const ended = new AbortController();
  context.defer(() => ended.abort());
  const summary = new Summary();
  const listeners = [summary.observe, ...observers, ...plans.map(({ observe }) => observe)];
  if (settings.logCounts) listeners.push(logCounts(process.stderr));
  const observe: Observer = (event) => listeners.forEach((listener) => listener?.(event));
  const patienceMs = isService ? Infinity : JOB_PATIENCE_MS;
  const retrier = createRetrier({
    patienceMs,
    signal: ended.signal,
    log,
    onFailure: (service) => observe({ type: 'failure', service }),
  });
  const writer = createSinkWriter({ sinks, deadLetters, retrier, observe, log });
  const retry: Retry = (attempt) => retrier.persist(redis?.name ?? 'Memory', attempt);
  const tables = [...new Set(sinks.flatMap((each) => each.tables))];
  const checkpoints: Connections['checkpoints'] = (owner) =>
    plan.isStateless
      ? undefined
      : checkpointsOf(owner, { out: settings.out, redis, retrier }, context);
  const stages = plans
    .filter((each, index) => index === 0 || each.tables.some((table) => tables.includes(table)))
    .map((each) => each.create({ source, redis, retry, checkpoints, isService, tables }));
  const service = { agency: plan.agency, sinks: sinks.map(({ sink }) => sink), observe };
  const onDecoded = isService ? await startUpkeep(settings, service, context) : undefined;

  return {
    problems: () =>
      [...retrier.problems(), redis?.fault(), source.fault?.()].filter(
        (each) => each !== undefined,
      ),
    async run() {
      await runPipeline({
        ...plan,
        stages,
        trackAdder: () => platformTracks(plan.agency.gtfs),
        onDecoded,
        writer,
        flushWaitMs: flushWaitMs(settings, input),
        isService,
        observe,
        signal,
      });
      summary.logFlow(log);
      return summary;
    },
  };
}

function flushWaitMs({ push }: PipelineSettings, input: SinkOptions['input']): number {
  // A push cannot extend its deadline, and between requests there may be no CPU for a timer.
  if (push) return 0;
  return input === 'backlog' ? DRAINING_FLUSH_MS : FLUSH.waitMs;
}
