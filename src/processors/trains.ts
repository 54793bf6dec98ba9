/** The processors that follow vehicles, as one: `runs`, and the stop events, trips and monitor that ask it. */
import type { Seconds } from '../common/time.js';
import { fromFormat1, fromFormat2 } from './migrate.js';
import { recordHistory } from './monitor/history.js';
import { advanceClock, monitorSnapshot, raiseSilence } from './monitor/monitor.js';
import {
  emptyState,
  type Monitor,
  type MonitorSettings,
  type MonitorState,
} from './monitor/state.js';
import type { Emit, FeedSnapshot, Findings, SequentialProcessor } from './processor.js';
import {
  agencyOn,
  completeAll,
  emptyRuns,
  followRuns,
  hasFrozenHeader,
  observationsOf,
} from './runs/index.js';
import type { Agency, RunsState } from './runs/index.js';
import {
  addCalls,
  emitAll,
  emitSettled,
  emptyStopEvents,
  type StopEventsState,
} from './stop-events/stop-events.js';
import { addTrips, emitOpenTrips, emptyTrips, tallyCalls, type TripsState } from './trips/trips.js';

export interface TrainsSettings {
  agency: Agency;
  /** Undefined for all routes. */
  routes: ReadonlySet<string> | undefined;
  /** With them come the trips. */
  hasStopEvents: boolean;
  monitor: Omit<MonitorSettings, keyof Agency> | undefined;
}

export interface TrainsState {
  runs: RunsState;
  stopEvents: StopEventsState;
  trips: TripsState;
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
  const agencyAt = (time: Seconds): Agency => agencyOn(agency, agency.zone.dateAt(time));
  const checkedDates = new WeakMap<TrainsState, string>();

  function monitorOf(
    { monitor: state, runs }: TrainsState,
    time: Seconds,
    emit: Emit,
  ): Monitor | undefined {
    return (
      state &&
      settings.monitor && {
        state,
        settings: { ...settings.monitor, ...agencyAt(time) },
        runs,
        emit,
      }
    );
  }

  /** Once a day, so that a schedule that runs out is noticed too. */
  function scheduleWarnings(state: TrainsState, time: Seconds): string[] {
    const date = agency.zone.dateAt(time);
    const fault =
      date === checkedDates.get(state) ? undefined : agencyAt(time).gtfs.calendarFault(date);
    checkedDates.set(state, date);
    const outcome = settings.monitor
      ? 'Routes are judged by their recent service'
      : 'Only runs with one of its trip ids are matched to it';
    return fault ? [`The schedule of --gtfs is not used: ${fault}. ${outcome}.`] : [];
  }

  function skip(state: TrainsState, snapshot: FeedSnapshot, emit: Emit): Findings {
    const findings = hasFrozenHeader(snapshot) ? FROZEN_HEADER : {};
    const monitor = monitorOf(state, snapshot.time, emit);
    if (!monitor) return findings;
    const observations = observationsOf(snapshot.details, () => monitor.settings.gtfs);
    const flaws = recordHistory(
      monitor,
      snapshot,
      observations.map((seen) => [seen, undefined]),
    );
    return { ...findings, flaws: flaws.concat(findings.flaws ?? []) };
  }

  return {
    initialState: () => ({
      runs: emptyRuns(),
      stopEvents: emptyStopEvents(),
      trips: emptyTrips(),
      monitor: settings.monitor && emptyState(),
    }),
    migrate: (stored, format) => (format === 1 ? fromFormat1(stored) : fromFormat2(stored)),
    skip,

    process(state, snapshot, emit) {
      if (hasFrozenHeader(snapshot)) return skip(state, snapshot, emit);
      const { time } = snapshot;
      const { runs } = state;
      // The checkpoint may be of a start with `--monitor` and this one not, or the reverse.
      state.monitor = settings.monitor && (state.monitor ?? emptyState());
      const monitor = monitorOf(state, time, emit);
      if (monitor) advanceClock(monitor, time);
      const changes = followRuns(runs, snapshot, agency);
      const findings: Findings = {
        flaws: changes.flaws,
        predictions: changes.predictions,
        warnings: scheduleWarnings(state, time),
      };
      if (hasStopEvents) {
        const context = { state: state.stopEvents, runs, gtfs: agencyAt(time).gtfs, routes, emit };
        addCalls(context, changes, time);
        emitSettled(context, time);
        findings.matches = addTrips(
          { state: state.trips, runs, agency, routes, emit },
          changes,
          time,
        );
      }
      if (!monitor) return findings;
      const { arrivals, flaws = [] } = monitorSnapshot(monitor, snapshot, changes);
      return { ...findings, arrivals, flaws: changes.flaws.concat(flaws) };
    },

    idle(state, emit) {
      const monitor = monitorOf(state, state.monitor?.clock ?? 0, emit);
      if (monitor) raiseSilence(monitor);
    },

    flush(state, emit) {
      if (!hasStopEvents) return {};
      const { runs, stopEvents, trips } = structuredClone({ ...state, monitor: undefined });
      const time = runs.sweptAt;
      const changes = { completed: completeAll(runs, agency), missed: [], ended: [] };
      const context = { state: stopEvents, runs, gtfs: agencyAt(time).gtfs, routes, emit };
      addCalls(context, changes, 0);
      emitAll(context);
      const tripsContext = { state: trips, runs, agency, routes, emit };
      const matches = tallyCalls(tripsContext, changes.completed, time);
      emitOpenTrips(tripsContext, time);
      return { matches };
    },
  };
}
