/** What `--from`, `--to` and `--shard` change in a replay. */
import type { Log } from '../../common/log.js';
import { counted } from '../../common/printable.js';
import type { Seconds } from '../../common/time.js';
import { daysOfShard, rowsOfDays, spanOf } from '../../pipeline/shards.js';
import { ALERTS } from '../../tables/alerts.js';
import { ARRIVALS } from '../../tables/arrivals.js';
import { hasDay, utcDayAt, type DayRange } from '../../tables/days.js';
import { RUN_TABLES } from '../../tables/index.js';
import { MONITOR_TABLES } from '../../tables/monitor/index.js';
import type { Observer } from '../../telemetry/events.js';
import type { Summary } from '../../telemetry/summary.js';
import { isOneOfSeveralTasks, shardOfTask, type BACKFILL } from '../options/backfill.js';
import { dayRange } from '../options/days.js';
import { UsageError, type Settings } from '../options/option.js';
import type { PipelinePlan, PipelineSettings } from './pipeline.js';
import { wantsStopEvents } from './sinks.js';

type Given = PipelineSettings &
  Settings<typeof BACKFILL> & { subscription: string[][]; monitor: boolean };

export interface Backfill {
  /** The feed times to read. */
  span: { from: Seconds; before: Seconds };
  restrict(plan: PipelinePlan): PipelinePlan;
  logSummary(summary: Summary): void;
}

/** Undefined for a replay of the whole input, and 'no days' for a shard with nothing to do. */
export function planBackfill(
  given: Given,
  env: NodeJS.ProcessEnv,
  log: Log,
): Backfill | 'no days' | undefined {
  const { from, to } = dayRange(given);
  if (!from && !to && !given.shard) {
    // No error, since a script may give each task paths of its own.
    if (isOneOfSeveralTasks(env))
      log.warn({}, 'Without --from and --to, each task of this job replays all that it is given.');
    return undefined;
  }
  refuseConflicts(given);
  const shard = given.shard ?? shardOfTask(env);
  if (!shard || shard.count === 1) return createBackfill({ from, to }, 'This replay', given, log);

  const name = `Shard ${shard.index}/${shard.count}`;
  if (!from || !to) throw new UsageError(`${name} needs both --from and --to, to find its days.`);
  checkDestinations(given, log);
  const range = daysOfShard(from, to, shard);
  if (range) return createBackfill(range, name, given, log);
  log.info({}, `${name} has nothing to do: there are more shards than days from ${from} to ${to}.`);
  return 'no days';
}

function refuseConflicts({ redis, subscription }: Given): void {
  if (redis) {
    throw new UsageError(
      '--redis cannot go with --from, --to or --shard. A backfill builds its own state from the ' +
        'input, and would spoil that of any other replay or worker.',
    );
  }
  if (subscription.length > 0) {
    throw new UsageError(
      '--subscription cannot go with --from, --to or --shard: messages of other days would be lost.',
    );
  }
}

/** Shards that are started by hand can take turns, or each name a file. A job's tasks can do neither. */
function checkDestinations({ out, shard }: Given, log: Log): void {
  for (const destination of out) {
    if (destination.path === undefined) continue;
    if (!shard) {
      throw new UsageError(
        `The tasks of a job cannot share ${destination.path}, and a task's own disk ends with it. ` +
          'Give --out a bucket, BigQuery or PostgreSQL.',
      );
    }
    if (destination.tables === 'one')
      log.warn({}, `${destination.path} will hold only this shard. Give each a file of its own.`);
  }
}

function createBackfill(range: DayRange, name: string, given: Given, log: Log): Backfill {
  const days = describe(range);
  const fields = { ...range };
  const snapshots = { own: 0, around: 0 };
  const observe: Observer = (event) => {
    if (event.type !== 'message' || event.time === undefined) return;
    snapshots[hasDay(range, utcDayAt(event.time)) ? 'own' : 'around']++;
  };
  log.info(fields, `${name} does ${days}.`);

  return {
    span: spanOf(range, [
      ARRIVALS,
      ALERTS,
      ...(wantsStopEvents(given, true) ? RUN_TABLES : []),
      ...(given.monitor ? MONITOR_TABLES : []),
    ]),
    restrict: ({ observers = [], ...plan }) => ({
      ...plan,
      isStateless: true,
      keepsRow: rowsOfDays(range),
      observers: [...observers, observe],
      ownsDay: (day) => hasDay(range, day),
    }),
    logSummary(summary) {
      if (snapshots.own === 0) {
        log.warn(fields, `The input has no snapshot of ${days}, in UTC.`);
        return;
      }
      summary.logArrivals(log);
      const [own, around] = [snapshots.own, snapshots.around].map((n) => counted(n, 'snapshot'));
      log.info(fields, `${name} did ${days}: ${own}, with ${around} before and after.`);
    },
  };
}

function describe({ from: first, to: last }: DayRange): string {
  if (first === last) return `the day ${first}`;
  return ['the days', first && `from ${first}`, last && `to ${last}`].filter(Boolean).join(' ');
}
