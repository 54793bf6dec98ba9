/** The processors that follow trains, as one: `runs`, and the stop events and the monitor that ask it. */
import { fromFormat1, fromFormat2 } from './migrate.js';
import { recordHistory } from './monitor/history.js';
import { advanceClock, monitorSnapshot, raiseSilence } from './monitor/monitor.js';
import {
  emptyState,
  type Monitor,
  type MonitorSettings,
  type MonitorState,
} from './monitor/state.js';
import type { Emit, Findings, SequentialProcessor } from './processor.js';
import {
  completeAll,
  emptyRuns,
  followRuns,
  hasFrozenHeader,
  observationsOf,
  type Agency,
  type RunsState,
} from './runs/index.js';
import {
  addCalls,
  emitAll,
  emitSettled,
  emptyStopEvents,
  type StopEventsState,
} from './stop-events/stop-events.js';

export interface TrainsSettings {
  agency: Agency;
  /** Undefined for all routes. */
  routes: ReadonlySet<string> | undefined;
  hasStopEvents: boolean;
  monitor: MonitorSettings | undefined;
}

export interface TrainsState {
  runs: RunsState;
  stopEvents: StopEventsState;
  monitor: MonitorState | undefined;
}

const FROZEN_HEADER: Findings = {
  flaws: ['header_frozen'],
  warnings: [
    "A snapshot's header timestamp is well behind its vehicles' clocks, as if frozen, so no vehicle is followed in it.",
  ],
};

export function createTrainsProcessor(settings: TrainsSettings): SequentialProcessor<TrainsState> {
  const { agency, routes, hasStopEvents } = settings;
  const monitorOf = ({ monitor: state, runs }: TrainsState, emit: Emit): Monitor | undefined =>
    state && settings.monitor && { state, settings: settings.monitor, runs, emit };
  let checkedDate: string | undefined;

  /** Once a day, so that a schedule that runs out is noticed too. */
  function scheduleWarnings(time: number): string[] {
    const date = agency.zone.dateAt(time);
    const fault = date === checkedDate ? undefined : agency.gtfs.calendarFault(date);
    checkedDate = date;
    return fault
      ? [`The schedule of --gtfs is not used: ${fault}. Routes are judged by their recent service.`]
      : [];
  }

  return {
    initialState: () => ({
      runs: emptyRuns(),
      stopEvents: emptyStopEvents(),
      monitor: settings.monitor && emptyState(),
    }),
    migrate: (stored, format) => (format === 1 ? fromFormat1(stored) : fromFormat2(stored)),
    process(state, snapshot, emit) {
      if (hasFrozenHeader(snapshot)) return this.skip(state, snapshot, emit);
      const monitor = monitorOf(state, emit);
      if (monitor) advanceClock(monitor, snapshot.time);
      const changes = followRuns(state.runs, snapshot, agency);
      if (hasStopEvents) {
        const context = {
          state: state.stopEvents,
          runs: state.runs,
          gtfs: agency.gtfs,
          routes,
          emit,
        };
        addCalls(context, changes, snapshot.time);
        emitSettled(context, snapshot.time);
      }
      if (!monitor) return { flaws: changes.flaws };
      const { arrivals, flaws = [] } = monitorSnapshot(monitor, snapshot, changes);
      return {
        arrivals,
        flaws: changes.flaws.concat(flaws),
        warnings: scheduleWarnings(snapshot.time),
      };
    },
    skip(state, snapshot, emit) {
      const monitor = monitorOf(state, emit);
      const findings = hasFrozenHeader(snapshot) ? FROZEN_HEADER : {};
      if (!monitor) return findings;
      const observations = observationsOf(snapshot.details, agency.gtfs);
      const flaws = recordHistory(
        monitor,
        snapshot,
        observations.map((seen) => [seen, undefined]),
      );
      return { ...findings, flaws: flaws.concat(findings.flaws ?? []) };
    },
    idle(state, emit) {
      const monitor = monitorOf(state, emit);
      if (monitor) raiseSilence(monitor);
    },
    flush(state, emit) {
      if (!hasStopEvents) return;
      const { runs, stopEvents } = structuredClone({ ...state, monitor: undefined });
      const context = { state: stopEvents, runs, gtfs: agency.gtfs, routes, emit };
      addCalls(context, { completed: completeAll(runs, agency), missed: [] }, 0);
      emitAll(context);
    },
  };
}
