import type { Log } from '../../common/log.js';
import { counted } from '../../common/printable.js';
import { isoTime } from '../../common/time.js';
import type { ServiceView } from '../../processors/monitor/service-view.js';
import type { Summary } from '../../telemetry/summary.js';
import { defineCommand } from '../command.js';
import { UsageError } from '../options/option.js';
import { RECORDING } from '../options/recording.js';
import { LISTENING, LIVE_INPUT, MONITORING, OUTPUT, REDIS } from '../options/shared.js';
import { formatTable } from '../terminal/output.js';
import { withInputChecks } from '../wiring/input-checks.js';
import { startReplay } from '../wiring/replay.js';
import { createLiveSource, inputNames } from '../wiring/adapters.js';
import { createFiles } from '../wiring/files.js';

export const monitor = defineCommand({
  name: 'monitor',
  operands: '[path...]',
  summary:
    'Watch for missing and stalled vehicles, gaps, reroutes and disrupted routes, live or in an archive',
  examples: [
    'monitor --feed ace --feed bdfm',
    'monitor archive/2024-02-08.tar.gz --gtfs gtfs_subway.zip --out -',
    'monitor --subscription gtfs-rt-ace-monitor --redis redis://localhost --out bigquery://my-project/subway',
  ],
  options: { ...LIVE_INPUT, ...OUTPUT, ...RECORDING, ...REDIS, ...MONITORING, ...LISTENING },
  isService: (paths) => paths.length === 0,

  async run(settings, paths, context) {
    const inputs = inputNames(settings);
    if (paths.length > 0 === inputs.length > 0) {
      throw new UsageError('Give paths, --feed or --subscription, and only one of the three.');
    }
    if (paths.length > 0 && (settings.record ?? settings.keep) !== undefined) {
      throw new UsageError('--record and --keep are for live feeds, and cannot go with paths.');
    }
    const job = paths.length > 0 ? startReplay(settings, context) : undefined;
    const { planMonitor } = await import('../wiring/trains.js');
    const planned = await planMonitor(settings, inputs, context);

    if (!job) {
      const source = await createLiveSource(settings, context);
      const { runService } = await import('../wiring/service.js');
      const { plan, logWarnings } = withInputChecks(
        { ...planned, source },
        settings.routes,
        context,
      );
      await runService(settings, plan, context);
      logWarnings();
      return 0;
    }
    const source = await createFiles(paths, job.context);
    const summary = await job.run({ ...planned, source });
    if (!summary) return 0;
    const view = planned.stages[0].monitor?.();
    if (view) logStatus(view, summary, context.log);
    summary.requireComplete(source.readFailures);
    return 0;
  },
});

function logStatus(
  { time, overall, routes, openEvents }: ServiceView,
  summary: Summary,
  log: Log,
): void {
  if (time === undefined || routes.length === 0) {
    log.info({}, 'No route has a status: no vehicle in the input is running on one.');
    log.info(
      {},
      `${summary.describeInput()} The monitor needs trip updates or vehicle positions with a route_id, or --gtfs to find their routes.`,
    );
    return;
  }
  log.info(
    { overall },
    `At ${isoTime(time)}: ${overall}, with ${counted(openEvents.length, 'open event')}.`,
  );
  const table = formatTable({
    columns: ['route', 'level', 'running', 'expected', 'missing', 'name'],
    rows: routes.map(({ routeId, level, isCurrent, running, expected, missing, name }) => [
      routeId,
      isCurrent ? level : 'FEED_SILENT',
      running,
      expected,
      missing,
      name ?? '',
    ]),
  });
  for (const line of table.split('\n')) log.info({}, line);
}
