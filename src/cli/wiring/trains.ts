/** The stage that follows vehicles. */
import { createLiveStage, type LiveStage } from '../../pipeline/live.js';
import { createSequence, type Sequence } from '../../pipeline/sequence.js';
import { createSequentialStage } from '../../pipeline/sequential-stage.js';
import type { Stage } from '../../pipeline/stage.js';
import { emptyState } from '../../processors/monitor/state.js';
import { viewOf } from '../../processors/monitor/view.js';
import type { Agency } from '../../processors/runs/index.js';
import { createTrainsProcessor, type TrainsState } from '../../processors/trains.js';
import { RUN_TABLES } from '../../tables/index.js';
import { MONITOR_TABLES } from '../../tables/monitor/index.js';
import type { Context } from '../command.js';
import type { Settings } from '../options/option.js';
import type { MONITORING, WITH_MONITOR } from '../options/shared.js';
import { loadAgency } from '../../pipeline/agency.js';
import type { CheckpointOwner } from './checkpoints.js';
import type { Connections, PipelineSettings, StagePlan } from './pipeline.js';

type Given = PipelineSettings & Settings<typeof MONITORING>;

/**
 * The stage that `demo`, `replay` and `run` have beside the tracks. Its checkpoint is the same with
 * `--monitor` and without, so that the option can change at a restart.
 *
 * @param inputs The names of live inputs. None for files.
 */
export function planRuns(
  given: Given & Settings<typeof WITH_MONITOR>,
  agency: Agency,
  inputs: string[],
  context: Context,
): StagePlan {
  const owner = {
    names: ['stop events', ...inputs.toSorted()],
    exclusiveAs: 'owner of stop events',
  };
  return planTrains(given, { agency, owner, isMonitored: given.monitor }, context);
}

/** The stage of `monitor`. */
export async function planMonitor(
  given: Given,
  inputs: string[],
  context: Context,
): Promise<{ agency: Agency; stages: [StagePlan] }> {
  const agency = await loadAgency(given, { ...context, withSchedule: true });
  const owner = { names: inputs.toSorted(), exclusiveAs: 'monitor' };
  return { agency, stages: [planTrains(given, { agency, owner, isMonitored: true }, context)] };
}

interface Role {
  agency: Agency;
  owner: CheckpointOwner;
  isMonitored: boolean;
}

function planTrains(
  given: Given,
  { agency, owner, isMonitored }: Role,
  { log, signal }: Context,
): StagePlan {
  const { routes, bounds, out, hold } = given;
  const [longTrip, stall] = [given.longTrip / 1000, given.stall / 1000];
  const monitor = isMonitored ? { routes, bounds, longTrip, stall } : undefined;
  let sequence: Sequence<TrainsState> | undefined;
  let live: LiveStage | undefined;

  function create({ source, redis, checkpoints, tables, isService }: Connections): Stage {
    // The API has stop events whether or not a destination takes them.
    const hasStopEvents = isService || tables.some((table) => RUN_TABLES.includes(table));
    const settings = { agency, routes, hasStopEvents, monitor };
    sequence = createSequence(createTrainsProcessor(settings));
    // After a restart the unsettled rows are written again, and a stream cannot take the first ones back.
    const isStream = out.some(({ copiesHiddenBy }) => copiesHiddenBy === 'nothing');
    const options = {
      sequence,
      tables,
      source,
      holdMs: hold,
      // Two processes on one subscription would each see half of it.
      checkpoints: checkpoints(source.redelivers ? owner : { names: owner.names }),
      isFlushed: !redis || (source.isRereadable === true && !isStream),
      signal,
      log,
    };
    live = isService ? createLiveStage({ ...options, settings }) : undefined;
    return live ?? createSequentialStage(options);
  }

  return {
    tables: monitor ? [...MONITOR_TABLES, ...RUN_TABLES] : RUN_TABLES,
    monitor: monitor && (() => viewOf(sequence?.state().monitor ?? emptyState(), agency.gtfs)),
    live: () => live,
    create,
  };
}
