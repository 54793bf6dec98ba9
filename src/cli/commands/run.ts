import { defineCommand } from '../command.js';
import { checkPushOptions, PUSH } from '../options/push.js';
import { WORKER } from '../options/shared.js';
import { planEnrichment } from '../wiring/enrichment.js';
import { withInputChecks } from '../wiring/input-checks.js';
import { createLiveSource, inputNames } from '../wiring/adapters.js';

export const run = defineCommand({
  name: 'run',
  summary: 'Enrich live snapshots, from Pub/Sub or by polling, until stopped',
  examples: [
    'run --feed ace --feed alerts',
    'run --feed ace --feed bdfm --gtfs subway --monitor',
    'run --subscription gtfs-rt-ace-dataflow-test --redis redis://localhost --out bigquery://my-project/subway',
    'run --push --dead-letter dead-letters --out bigquery://my-project/subway',
  ],
  options: { ...WORKER, ...PUSH },
  isService: () => true,

  async run(settings, _operands, context) {
    checkPushOptions(settings);
    const push = settings.push
      ? await (await import('../wiring/push.js')).planPush(settings, context)
      : undefined;
    const source = push?.source ?? (await createLiveSource(settings, context));
    const { runService } = await import('../wiring/service.js');
    const { plan, logWarnings } = withInputChecks(
      await planEnrichment(settings, source, push ? ['push'] : inputNames(settings), context),
      settings.routes,
      context,
    );
    const summary = await runService(
      { ...settings, host: push?.host ?? settings.host },
      { ...plan, posts: push?.posts },
      context,
    );
    logWarnings();
    summary.logArrivals(context.log);
    return 0;
  },
});
