import type { Log } from '../../common/log.js';
import { throttled } from '../../common/throttle.js';
import { createTrackStage } from '../../pipeline/track-stage.js';
import { createTrackMemory } from '../../pipeline/track-memory.js';
import type { Source } from '../../sources/source.js';
import { createMemoryProgress } from '../../state/memory/progress.js';
import { createMemoryCache } from '../../state/memory/track-store.js';
import { createRedisProgress } from '../../state/redis/progress.js';
import { createRedisStore } from '../../state/redis/track-store.js';
import { ALERTS } from '../../tables/alerts.js';
import { ARRIVALS } from '../../tables/arrivals.js';
import { RUN_TABLES } from '../../tables/index.js';
import { MONITOR_TABLES } from '../../tables/monitor/index.js';
import type { Table } from '../../tables/table.js';
import type { Observer } from '../../telemetry/events.js';
import type { Context } from '../command.js';
import { scopeOf } from '../options/destination.js';
import { UsageError, type Settings } from '../options/option.js';
import type { ENRICHMENT, WITH_MONITOR } from '../options/shared.js';
import { loadAgency } from '../../pipeline/agency.js';
import type { PipelinePlan, PipelineSettings, StagePlan } from './pipeline.js';
import { wantsStopEvents } from './sinks.js';

type TrackSettings = PipelineSettings & Settings<typeof ENRICHMENT>;

export function enrichmentTables(settings: Settings<typeof ENRICHMENT>): [Table, Table] {
  const { arrivalsTable, alertsTable } = settings;
  if (arrivalsTable.toLowerCase() === alertsTable.toLowerCase()) {
    throw new UsageError('--arrivals-table and --alerts-table must differ.');
  }
  return [
    { ...ARRIVALS, name: arrivalsTable },
    { ...ALERTS, name: alertsTable },
  ];
}

/**
 * The stages of `demo`, `replay` and `run`. A plain worker does not even load the second.
 *
 * @param inputs The names of live inputs. None for files.
 */
export async function planEnrichment(
  settings: TrackSettings & Settings<typeof WITH_MONITOR>,
  source: Source,
  inputs: string[],
  context: Context,
): Promise<PipelinePlan> {
  const tracks = planTracks(settings, inputs, context);
  const takenOf = (tables: readonly Table[]): Table | undefined =>
    tables.find((table) => tracks.tables.some(({ name }) => name.toLowerCase() === table.name));
  const taken = takenOf(settings.monitor ? [...RUN_TABLES, ...MONITOR_TABLES] : RUN_TABLES);
  if (taken && settings.monitor)
    throw new UsageError(`With --monitor, no other table can be called ${taken.name}.`);
  if (taken && settings.stopEvents)
    throw new UsageError(`Only stop events can be in ${taken.name}.`);
  // Workers share a subscription, but runs need one owner, so they must be asked for there.
  const followsRuns = settings.monitor || (!taken && wantsStopEvents(settings, !source.redelivers));
  const agency = await loadAgency(settings, {
    ...context,
    withSchedule: followsRuns || 'for platforms',
  });
  if (!followsRuns) return { source, agency, stages: [tracks] };
  const { planRuns } = await import('./trains.js');
  return { source, agency, stages: [tracks, planRuns(settings, agency, inputs, context)] };
}

function planTracks(
  settings: TrackSettings,
  inputs: string[],
  { log, signal }: Context,
): StagePlan {
  const [arrivals, alerts] = enrichmentTables(settings);
  const scope = scopeOf(settings.out, settings.arrivalsTable);
  return {
    tables: [arrivals, alerts],
    observe: warnOfStaleTracks(log),
    create({ source, redis, retry, checkpoints, isService }) {
      // A replay of dead letters has no other worker to wait for.
      const progress =
        redis && isService ? createRedisProgress(redis, scope) : createMemoryProgress();
      const cache = createMemoryCache();
      // Dead letters are no part of a feed's past, and workers that share a Redis have its timeline.
      const isSaved = !source.redelivers || (isService && !redis);
      return createTrackStage({
        ...settings,
        store: redis ? createRedisStore(redis) : cache,
        memory: createTrackMemory({
          checkpoints: isSaved
            ? checkpoints({ names: ['tracks', ...inputs.toSorted()] })
            : undefined,
          cache: redis ? undefined : cache,
          canRewind: !source.redelivers,
        }),
        isRereadable: source.isRereadable,
        signal,
        retry,
        hold: source.ordered ? undefined : { progress, holdMs: settings.hold },
        tables: { arrivals, alerts },
      });
    },
  };
}

function warnOfStaleTracks(log: Log): Observer {
  const warn = throttled((fields, message) => log.warn(fields, message));
  return (event) => {
    if (event.type !== 'message') return;
    for (const { enrichment, trip_id, stop_id } of event.arrivals) {
      if (enrichment !== 'STALE') continue;
      warn(
        { feed: event.feed, trip_id, stop_id },
        `The track of ${trip_id} at ${stop_id} is stale, and was left out.`,
      );
    }
  };
}
