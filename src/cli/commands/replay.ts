import type { BucketAddress } from '../../clients/buckets/address.js';
import type { Source } from '../../sources/source.js';
import { defineCommand, type Context } from '../command.js';
import { BACKFILL, isOneOfSeveralTasks } from '../options/backfill.js';
import { dayRange } from '../options/days.js';
import { repeatable, toggle, under, UsageError, type Settings } from '../options/option.js';
import { ENRICHMENT, LIVE_INPUT, OUTPUT, PROJECT, REDIS, WITH_MONITOR } from '../options/shared.js';
import { commaList } from '../options/values.js';
import { planBackfill } from '../wiring/backfill.js';
import type { CatchUp } from '../wiring/catch-up.js';
import { planEnrichment } from '../wiring/enrichment.js';
import { requireReplaceable, withReplacing } from '../wiring/replace.js';
import { startReplay } from '../wiring/replay.js';
import { wantsStopEvents } from '../wiring/sinks.js';
import { createSubscriptions } from '../wiring/adapters.js';
import { createFiles } from '../wiring/files.js';

/** A subscription that has been quiet this long counts as emptied. */
const IDLE_END_MS = 5000;

const options = under('Input', {
  ...OUTPUT,
  ...REDIS,
  ...ENRICHMENT,
  ...WITH_MONITOR,
  ...BACKFILL,
  ...under('Output', {
    replace: toggle(
      '--replace',
      "rewrite the days that the input covers, in place of keeping each row's better copy",
    ),
    onlyStopEvents: toggle(
      '--only-stop-events',
      'write stop_events and trips_performed to every destination, and no arrivals or alerts',
    ),
  }),
  subscription: repeatable(
    LIVE_INPUT.subscription.flags,
    "in place of paths, a dead-letter topic's subscription, read until it is empty",
    commaList,
  ),
  pull: LIVE_INPUT.pull,
  ...PROJECT,
});

export const replay = defineCommand({
  name: 'replay',
  operands: '[path...]',
  summary: 'Enrich archived snapshots (files, folders, zip, tar), in feed-time order',
  examples: [
    'replay archive/*.tar.xz',
    'replay ace=downloads/first bdfm=downloads/second --out rows.csv',
    'replay snapshots/ --routes A,C,E --out - | head',
    'replay archive/ --from 2024-01-01 --to 2024-12-31 --shard 0/4 --out s3://my-bucket/subway',
    'replay dead-letters/ --out bigquery://my-project/subway',
  ],
  options,

  async run(given, paths, context) {
    if (given.onlyStopEvents && given.stopEvents === false)
      throw new UsageError('--only-stop-events cannot go with --no-stop-events.');
    const settings = { ...given, stopEvents: given.onlyStopEvents || given.stopEvents };
    if (settings.replace) requireReplaceable(settings.out, paths.length > 0);
    const catchUp = settings.catchUp && (await planCatchUp(settings.catchUp, settings, context));
    if (settings.catchUp && !catchUp) return 0;
    const days = catchUp && { day: undefined, ...catchUp.days };
    const backfill = planBackfill({ ...settings, ...days }, process.env, context.log);
    if (backfill === 'no days') return 0;
    const job = startReplay(settings, context);
    const files =
      paths.length > 0 ? await createFiles(paths, job.context, backfill?.span) : undefined;
    const source = files ?? (await createDeadLetterSource(settings, context));
    let plan = await planEnrichment(settings, source, [], context);
    const [, runs] = plan.stages;
    if (settings.onlyStopEvents && runs) plan = { ...plan, stages: [runs] };
    if (settings.replace) {
      const hasFailures = (): boolean => Boolean(files?.readFailures.length);
      plan = withReplacing(plan, { routes: settings.routes, hasFailures });
    }
    if (catchUp) plan = { ...plan, observers: [catchUp.observe] };
    const summary = await job.run(backfill?.restrict(plan) ?? plan);
    if (summary && backfill) backfill.logSummary(summary);
    else summary?.logArrivals(context.log);
    summary?.requireComplete(files?.readFailures ?? []);
    if (summary) await catchUp?.save();
    return 0;
  },
});

async function planCatchUp(
  place: BucketAddress,
  settings: Settings<typeof options>,
  context: Context,
): Promise<CatchUp | undefined> {
  if (settings.shard ?? isOneOfSeveralTasks(process.env)) {
    throw new UsageError('--catch-up needs a job of one task, since it notes the days in order.');
  }
  const { startCatchUp } = await import('../wiring/catch-up.js');
  return startCatchUp(place, dayRange(settings), context);
}

function createDeadLetterSource(
  settings: Settings<typeof options>,
  { log }: Context,
): Promise<Source> {
  if (settings.subscription.length === 0) {
    throw new UsageError('Give the files or folders to replay, as in `trackside replay archive/`.');
  }
  if (settings.deadLetter?.kind !== 'folder') {
    throw new UsageError(
      '--subscription needs --dead-letter FOLDER, or what fails again would come back for ever.',
    );
  }
  if (wantsStopEvents(settings, false) || settings.monitor) {
    const subject = settings.monitor ? 'The monitor needs' : 'Stop events need';
    throw new UsageError(`${subject} every snapshot of a feed, and dead letters are only some.`);
  }
  return createSubscriptions(settings, { log, idleEndMs: IDLE_END_MS });
}
