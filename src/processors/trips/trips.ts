/** Makes a row of `trips_performed` for each run, from its completed calls. */
import { getOrCreate } from '../../common/collections.js';
import { isoOrNull, type Seconds } from '../../common/time.js';
import { rowId } from '../../tables/row-id.js';
import { TRIPS_PERFORMED, type TripRow } from '../../tables/trips-performed.js';
import type { Emit, Findings } from '../processor.js';
import { directionOf, feedOf, isTimingPoint, stopsOfMatch } from '../runs/index.js';
import type { Agency, CompletedCall, Run, RunChanges, RunsState } from '../runs/index.js';
import { isWritten } from '../stop-events/row.js';
import { statusOf, type Tally } from './status.js';
import { emitUnseen, noteRoute, type WatchedRoute } from './unseen.js';

export interface TripsState {
  /** By run id. */
  tallies: Map<string, Tally>;
  routes: Map<string, WatchedRoute>;
  sweptAt: Seconds;
}

export interface TripsContext {
  state: TripsState;
  runs: RunsState;
  agency: Agency;
  /** Undefined for all. */
  routes: ReadonlySet<string> | undefined;
  emit: Emit;
}

export const emptyTrips = (): TripsState => ({ tallies: new Map(), routes: new Map(), sweptAt: 0 });

type Matches = NonNullable<Findings['matches']>;

/** Gives, for each run that has made its first call, whether it is a scheduled one. */
export function tallyCalls(
  context: TripsContext,
  completed: readonly CompletedCall[],
  time: Seconds,
): Matches {
  const { state, agency } = context;
  const matches: Matches = [];
  for (const call of completed.filter(isWritten)) {
    const { routeId } = call.call.trip;
    if (
      !state.tallies.has(call.runId) &&
      agency.gtfs.trips.size > 0 &&
      isChosen(context, routeId)
    ) {
      const isMatched = call.scheduled !== undefined;
      matches.push({ routeId, isMatched });
      noteRoute(context, call, isMatched, time);
    }
    count(state, call);
  }
  return matches;
}

export function addTrips(
  context: TripsContext,
  { completed, ended }: Pick<RunChanges, 'completed' | 'ended'>,
  time: Seconds,
): Matches {
  const { state, runs } = context;
  const matches = tallyCalls(context, completed, time);
  // A run that has reached its end need not wait until it is forgotten, which for a ghost is hours later.
  for (const { kind, runId, runNumber } of completed) {
    const run = kind === 'LAST' ? runs.runs.get(runNumber) : undefined;
    if (run && statusOf(context, run, state.tallies.get(runId)) === 'COMPLETED')
      emitRun(context, run, true);
  }
  for (const run of ended) {
    if (run.isRelieved) continue;
    emitRun(context, run, true);
    state.tallies.delete(run.id);
  }
  emitUnseen(context, time, true);
  return matches;
}

/** For the end of the input. More of it could have changed these rows, and they say so. */
export function emitOpenTrips(context: TripsContext, time: Seconds): void {
  for (const run of context.runs.runs.values()) {
    const hasBegun =
      context.state.tallies.has(run.id) ||
      run.cancelledIn !== undefined ||
      run.phase === 'UNDER_WAY';
    if (hasBegun && !run.isRelieved) emitRun(context, run, false);
  }
  emitUnseen(context, time, false);
}

const isChosen = ({ routes }: TripsContext, routeId: string | null): boolean =>
  routes?.has(routeId ?? '') ?? true;

function count(
  { tallies }: TripsState,
  { runId, call, kind, arrival, departure, scheduled }: CompletedCall,
): void {
  const { stopId } = call;
  const stopSequence = scheduled?.stop?.stopSequence ?? null;
  const first = { stopId, kind, stopSequence, time: (departure ?? arrival)?.time ?? 0 };
  const tally = getOrCreate(tallies, runId, () => ({
    first,
    last: first,
    calls: 0,
    writtenCalls: 0,
  }));
  tally.last = { ...first, time: (arrival ?? departure)?.time ?? 0 };
  tally.calls++;
}

function remainingStops({ agency }: TripsContext, run: Run, tally: Tally | undefined): string[] {
  if (tally?.last.kind === 'LAST') return [];
  return run.stopIdsToGo
    .slice(tally ? run.stopIdsToGo.indexOf(tally.last.stopId) + 1 : 0)
    .filter(
      (id): id is string =>
        id !== null && !isTimingPoint(id, run.trip.trainId !== null, agency.gtfs),
    );
}

function emitRun(context: TripsContext, run: Run, isFinal: boolean): void {
  const { trip, match } = run;
  const tally = context.state.tallies.get(run.id);
  if (!isChosen(context, trip.routeId) || (tally && tally.writtenCalls === tally.calls)) return;
  if (tally && isFinal) tally.writtenCalls = tally.calls;
  const stops = match ? stopsOfMatch(context.agency, match) : [];
  const scheduled = (time: Seconds | null | undefined): Seconds | null =>
    match && typeof time === 'number' ? time + match.offset : null;
  const firstStopId = tally?.first.stopId ?? stops[0]?.stopId ?? null;
  const row: TripRow = {
    row_id: match ? rowId('trip', match.date, match.tripId, match.start) : rowId('trip', run.id),
    service_date: match?.date ?? run.date,
    run_id: run.id,
    feed_id: feedOf(run),
    route_id: trip.routeId,
    direction: directionOf(firstStopId ?? '', trip),
    trip_id: trip.tripId,
    scheduled_trip_id: match?.tripId ?? null,
    vehicle_id: run.vehicleId,
    train_id: trip.trainId,
    first_stop_id: firstStopId,
    last_stop_id: tally?.last.stopId ?? stops.at(-1)?.stopId ?? null,
    scheduled_start: isoOrNull(scheduled(stops[0]?.departure)),
    scheduled_end: isoOrNull(scheduled(stops.at(-1)?.arrival)),
    actual_start: isoOrNull(tally?.first.time ?? null),
    actual_end: isoOrNull(tally?.last.time ?? null),
    calls_made: tally?.calls ?? 0,
    calls_scheduled: match ? stops.length : null,
    status: statusOf(context, run, tally),
    is_final: isFinal,
    snapshots_seen: null,
    remaining_stop_ids: remainingStops(context, run, tally),
  };
  context.emit(TRIPS_PERFORMED, row);
}
