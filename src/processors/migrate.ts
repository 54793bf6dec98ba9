/** Today's state from that of each released checkpoint. */
import type { Seconds } from '../common/time.js';
import type { Listing } from './tracks/listing.js';
import { emptyState, type MonitorState, type Vehicle } from './monitor/state.js';
import {
  blankRun,
  emptyRuns,
  lapsOf,
  newFeed,
  type Call,
  type Estimate,
  type Run,
} from './runs/index.js';
import { emptyStopEvents } from './stop-events/stop-events.js';
import { emptyTrips } from './trips/trips.js';
import type { TrainsState } from './trains.js';

/** The monitor followed vehicles by itself. */
interface Format1 extends Pick<MonitorState, 'clock' | 'feeds' | 'routes' | 'hour'> {
  vehicles: Map<
    number,
    Omit<Vehicle, 'stall' | 'listing'> & { listings: Listing[]; seenAt: Seconds }
  >;
  vehiclesEverSeen: number;
}

/** Each vehicle becomes a run with its number, so that it is known again or goes missing as it would have. */
export function fromFormat1(stored: unknown): TrainsState {
  const { clock, feeds, routes, hour, vehicles, vehiclesEverSeen } = stored as Format1;
  const monitor: MonitorState = { ...emptyState(), clock, feeds, routes, hour };
  const runs = { ...emptyRuns(), runsEverSeen: vehiclesEverSeen };
  for (const route of routes.values()) Object.assign(route, { stalled: 0, recentExpected: [] });
  for (const [number, { listings, ...vehicle }] of vehicles) {
    const { tripId, routeId, trainId, vehicleId, seenAt, isParked, stopsToGo, stopId } = vehicle;
    const isFinishing = (stopsToGo ?? Infinity) <= 2;
    const listing = listings.find((each) => each.stopId === stopId) ?? null;
    monitor.vehicles.set(number, {
      ...vehicle,
      isFinishing,
      listing,
      progressAt: seenAt,
      dueAt: null,
      stall: null,
    });
    const trip = {
      tripId,
      routeId,
      trainId,
      startDate: null,
      startTime: null,
      direction: null,
      directionId: null,
      scheduleRelationship: null,
    };
    runs.runs.set(number, {
      ...blankRun(number, trip, seenAt, new Date(seenAt * 1000).toISOString().slice(0, 10)),
      vehicleId,
      vehiclesFeed: vehicle.feed,
      phase: !isParked ? 'UNDER_WAY' : isFinishing ? 'FINISHED' : 'WAITING',
    });
  }
  return { runs, stopEvents: emptyStopEvents(), trips: emptyTrips(), monitor };
}

/** What format 2 did not know, a time's uncertainty, is taken to be a step between snapshots. */
const FORMER_UNCERTAINTY: Seconds = 60;

export function fromFormat2(stored: unknown): TrainsState {
  const state = stored as TrainsState;
  state.trips = emptyTrips();
  state.runs = { ...emptyRuns(), ...state.runs };
  for (const [name, feed] of state.runs.feeds) {
    // When it was first read was not kept, so nothing before the checkpoint is vouched for.
    const blank = newFeed(feed.time);
    state.runs.feeds.set(name, { ...blank, ...feed, votes: { ...blank.votes, ...feed.votes } });
  }
  for (const run of state.runs.runs.values()) {
    run.date =
      run.startDate ??
      run.calls[0]?.serviceDate ??
      new Date(run.seenAt * 1000).toISOString().slice(0, 10);
    const laps = lapsOf(state.runs, run.date, run.trip);
    laps.count = Math.max(laps.count, run.lap + 1);
    run.previous = previousOf(run.previous);
    run.calls.forEach(migrateCall);
  }
  for (const { completed } of state.stopEvents.waiting) {
    completed.previous = previousOf(completed.previous);
    completed.fastestRun = 0;
    for (const time of [completed.arrival, completed.departure]) {
      if (time) time.uncertainty = time.source === 'REPORTED' ? 0 : FORMER_UNCERTAINTY;
    }
  }
  return state;
}

function previousOf(stored: unknown): Run['previous'] {
  if (!stored) return null;
  const { stopId, departedAt: time } = stored as { stopId: string; departedAt: Seconds | null };
  return {
    stopId,
    start: null,
    departure: time === null ? null : { time, source: 'OBSERVED', uncertainty: FORMER_UNCERTAINTY },
  };
}

function migrateCall(call: Call & { isRecorded?: boolean }): void {
  const recorded = (time: Seconds | null): Estimate | undefined =>
    call.isRecorded && time !== null ? { time, source: 'REPORTED', uncertainty: 0 } : undefined;
  call.knownArrival = recorded(call.predictedArrival);
  call.knownDeparture = recorded(call.predictedDeparture);
  delete call.isRecorded;
}
