import { createSequence, type Sequence } from '../../pipeline/sequence.js';
import { createSequentialStage } from '../../pipeline/sequential-stage.js';
import type { Stage } from '../../pipeline/stage.js';
import type { ServiceView } from '../../processors/monitor/service-view.js';
import { emptyState, type MonitorSettings } from '../../processors/monitor/state.js';
import { viewOf } from '../../processors/monitor/view.js';
import type { Agency } from '../../processors/runs/index.js';
import { createTrainsProcessor, type TrainsState } from '../../processors/trains.js';
import { RUN_TABLES } from '../../tables/index.js';
import { MONITOR_TABLES } from '../../tables/monitor/index.js';
import type { Context } from '../command.js';
import type { Settings } from '../options/option.js';
import type { MONITORING, ROUTES } from '../options/shared.js';
import { loadAgency } from './agency.js';
import type { Connections, PipelineSettings, StagePlan } from './pipeline.js';

type Given = PipelineSettings & Settings<typeof ROUTES> & { hold: number };

/**
 * The stage that `demo`, `replay` and `run` have beside the tracks.
 *
 * @param inputs The names of live inputs. None for files.
 */
export function planStopEvents(
  given: Given,
  agency: Agency,
  inputs: string[],
  context: Context,
): StagePlan {
  const processor = createTrainsProcessor({
    agency,
    routes: given.routes,
    hasStopEvents: true,
    monitor: undefined,
  });
  const owner = { names: ['stop events', ...inputs.toSorted()], title: 'owner of stop events' };
  return {
    tables: RUN_TABLES,
    create: (connections) =>
      createStage(given, createSequence(processor), owner, connections, context),
  };
}

/** The stage of `monitor`. */
export async function planMonitor(
  given: Given & Settings<typeof MONITORING>,
  inputs: string[],
  context: Context,
): Promise<{ agency: Agency; stages: [StagePlan & Required<Pick<StagePlan, 'monitor'>>] }> {
  const agency = await loadAgency(given, { ...context, withSchedule: true });
  const { routes, bounds } = given;
  const settings: MonitorSettings = {
    ...agency,
    routes,
    bounds,
    longTrip: given.longTrip / 1000,
    stall: given.stall / 1000,
  };
  let sequence: Sequence<TrainsState> | undefined;

  function view(): ServiceView {
    const state = sequence?.state().monitor ?? emptyState();
    const isSilent = (feed: string): boolean => Boolean(state.feeds.get(feed)?.fault);
    return viewOf({ state, settings }, isSilent, state.clock ?? undefined);
  }

  function create(connections: Connections): Stage {
    const hasStopEvents = connections.tables.some((table) => RUN_TABLES.includes(table));
    sequence = createSequence(
      createTrainsProcessor({ agency, routes, hasStopEvents, monitor: settings }),
    );
    return createStage(
      given,
      sequence,
      { names: inputs.toSorted(), title: 'monitor' },
      connections,
      context,
    );
  }

  return {
    agency,
    stages: [{ monitor: { settings, view }, tables: [...MONITOR_TABLES, ...RUN_TABLES], create }],
  };
}

function createStage(
  { out, hold }: Given,
  sequence: Sequence<TrainsState>,
  { names, title }: { names: string[]; title: string },
  { source, redis, checkpoints, tables }: Connections,
  { log, signal }: Context,
): Stage {
  // After a restart the unsettled rows are written again, and a stream cannot take the first ones back.
  const isStream = out.some(({ copiesHiddenBy }) => copiesHiddenBy === 'nothing');
  return createSequentialStage({
    sequence,
    tables,
    source,
    holdMs: hold,
    // Two processes on one subscription would each see half of it.
    checkpoints: checkpoints({ names, exclusiveAs: source.redelivers ? title : undefined }),
    isFlushed: !redis || (source.isRereadable === true && !isStream),
    signal,
    log,
  });
}
