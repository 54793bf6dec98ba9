/** What `replay` and `monitor` share when they read an input that has an end. */
import { setFlagsFromString } from 'node:v8';
import { counted } from '../../common/printable.js';
import { isoTime, type Seconds } from '../../common/time.js';
import type { Observer } from '../../telemetry/events.js';
import type { Summary } from '../../telemetry/summary.js';
import type { Context } from '../command.js';
import type { Settings } from '../options/option.js';
import type { ROUTES } from '../options/shared.js';
import { withInputChecks } from './input-checks.js';
import { openPipeline, type PipelinePlan, type PipelineSettings } from './pipeline.js';

const HOW_TO_GO_ON =
  'To finish, run the same command again. ' +
  'No row then counts twice in DuckDB, Parquet, a bucket, PostgreSQL or Elasticsearch.';
const OTHERS_REPEAT = ' Other destinations get the earlier rows again.';

/** Left alone, V8 lets a busy heap grow to four times what is alive, so long replays peak higher. */
const HEAP_GROWTH = '--heap-growing-percent=60';

export interface Replay {
  /** For the source, so that the replay hears of its progress. */
  context: Context;
  /** Resolves to undefined when a signal cut it short. The last line of the log then says so. */
  run(plan: PipelinePlan): Promise<Summary | undefined>;
}

export function startReplay(
  settings: PipelineSettings & Settings<typeof ROUTES>,
  context: Context,
): Replay {
  const { log, signal } = context;
  setFlagsFromString(HEAP_GROWTH);
  const reached: Position = { snapshots: 0 };
  let isFiles = true;
  let isFinished = false;

  // Deferred, so that it is said also when the signal comes during start-up, or a sink hangs.
  context.defer(() => {
    if (isFinished || !signal.aborted) return;
    const repeats =
      isFiles && settings.out.some(({ copiesHiddenBy }) => copiesHiddenBy !== 'itself');
    log.error(
      {},
      `Interrupted ${describe(reached)}. ${HOW_TO_GO_ON}${repeats ? OTHERS_REPEAT : ''}`,
    );
  });
  const observe: Observer = (event) => {
    if (event.type !== 'message') return;
    reached.snapshots++;
    reached.time = event.time ?? reached.time;
  };
  const progress: Context['progress'] = (fraction, label) => {
    reached.fraction = fraction;
    context.progress(fraction, label);
  };

  async function run(unchecked: PipelinePlan): Promise<Summary | undefined> {
    isFiles = unchecked.source.isRereadable === true;
    const { plan, logWarnings } = withInputChecks(unchecked, settings.routes, context);
    const observers = [...(plan.observers ?? []), observe];
    const summary = await (await openPipeline(settings, { ...plan, observers }, context)).run();
    if (signal.aborted) return undefined;
    isFinished = true;
    logWarnings();
    return summary;
  }

  return { context: { ...context, progress }, run };
}

interface Position {
  snapshots: number;
  time?: Seconds;
  fraction?: number;
}

function describe({ snapshots, time, fraction }: Position): string {
  if (snapshots === 0) return 'before any snapshot was stored';
  const share = fraction === undefined ? '' : ` (${Math.floor(100 * fraction)} % of the input)`;
  const at = time === undefined ? '' : `, at the one of ${isoTime(time)}`;
  return `after ${counted(snapshots, 'snapshot')}${share}${at}`;
}
