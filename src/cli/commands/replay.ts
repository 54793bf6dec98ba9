import type { Source } from '../../sources/source.js';
import { defineCommand, type Context } from '../command.js';
import { BACKFILL } from '../options/backfill.js';
import { repeatable, toggle, under, UsageError, type Settings } from '../options/option.js';
import { ENRICHMENT, LIVE_INPUT, OUTPUT, PROJECT, REDIS, WITH_MONITOR } from '../options/shared.js';
import { commaList } from '../options/values.js';
import { planBackfill } from '../wiring/backfill.js';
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

  async run(settings, paths, context) {
    if (settings.replace) requireReplaceable(settings.out, paths.length > 0);
    const backfill = planBackfill(settings, process.env, context.log);
    if (backfill === 'no days') return 0;
    const job = startReplay(settings, context);
    const files =
      paths.length > 0 ? await createFiles(paths, job.context, backfill?.span) : undefined;
    const source = files ?? (await createDeadLetterSource(settings, context));
    let plan = await planEnrichment(settings, source, [], context);
    if (settings.replace) {
      const hasFailures = (): boolean => Boolean(files?.readFailures.length);
      plan = withReplacing(plan, { routes: settings.routes, hasFailures });
    }
    const summary = await job.run(backfill?.restrict(plan) ?? plan);
    if (summary && backfill) backfill.logSummary(summary);
    else summary?.logArrivals(context.log);
    summary?.requireComplete(files?.readFailures ?? []);
    return 0;
  },
});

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
