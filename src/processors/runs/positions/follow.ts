/** Follows a vehicle that reports only its trip and its position. The schedule's times play no part. */
import type { Seconds } from '../../../common/time.js';
import type { Gtfs } from '../../../gtfs/gtfs.js';
import { matchFix, unconfirmed, type Matching } from './match.js';
import {
  finalStops,
  passStops,
  type PassedStop,
  type Passings,
  type StopOutcomes,
} from './passings.js';
import { pathOf, pointOf } from './path.js';
import { topSpeedOf } from './speeds.js';

export type { PassedStop, TimeWithin } from './passings.js';

export interface Fix {
  /** On the vehicle's own clock. */
  time: Seconds;
  latitude: number;
  longitude: number;
}

/** Plain JSON data of a bounded size. */
export interface TripPlace extends Matching, Passings {
  hasReachedFirstStop: boolean;
}

export interface TripProgress extends StopOutcomes {
  /** The index of the stop that it is at or bound for, or null while it is not yet on its trip. */
  next: number | null;
  isAtStop: boolean;
}

export const newTripPlace = (): TripPlace => ({
  latest: null,
  hypotheses: [],
  last: null,
  next: 0,
  call: null,
  given: null,
  hasReachedFirstStop: false,
});

function topSpeedOn(gtfs: Gtfs, tripId: string): number {
  const trip = gtfs.trips.get(tripId);
  return topSpeedOf((trip && gtfs.routes.get(trip.routeId)?.vehicleType) ?? null);
}

/**
 * Undefined if the schedule lacks the trip or its stops' positions. `passed` has each stop once, in
 * order, when it has been left, and the last stop when it is reached. Where fixes can be read in two
 * ways, that is a few fixes later. `skipped` has the stops that it went round on a detour, or passed
 * in too long a silence to time. The stops before the place where it was first seen are in neither.
 */
export function followPosition(
  gtfs: Gtfs,
  tripId: string,
  place: TripPlace,
  fix: Fix,
): TripProgress | undefined {
  const path = pathOf(gtfs, tripId);
  if (!path) return undefined;
  const outcomes: StopOutcomes = { passed: [], skipped: [] };
  const { x, y } = pointOf(path.origin, fix);
  if (place.next < path.stops.length && Number.isFinite(x + y + fix.time)) {
    const topSpeed = topSpeedOn(gtfs, tripId);
    const point = { x: Math.round(x), y: Math.round(y), time: fix.time };
    for (const waypoint of matchFix(place, path, topSpeed, point)) {
      passStops(place, path, topSpeed, waypoint, outcomes);
    }
  }
  const lastStop = path.stops.length - 1;
  if (place.last) {
    const isAtStop = place.next > lastStop || place.call?.wasSeenThere === true;
    return { next: Math.min(place.next, lastStop), isAtStop, ...outcomes };
  }
  const isAtStop = place.hypotheses[0]?.last.along === 0;
  place.hasReachedFirstStop ||= isAtStop;
  return { next: place.hasReachedFirstStop ? 0 : null, isAtStop, ...outcomes };
}

/**
 * The vehicle has left the trip or the feed. Gives the stops that still waited for more fixes, and
 * the last stop if it was close. It does not change `place`.
 */
export function finishPositions(gtfs: Gtfs, tripId: string, place: TripPlace): PassedStop[] {
  const path = pathOf(gtfs, tripId);
  if (!path) return [];
  const topSpeed = topSpeedOn(gtfs, tripId);
  const state: Passings = { ...place, call: place.call && { ...place.call } };
  const outcomes: StopOutcomes = { passed: [], skipped: [] };
  for (const waypoint of unconfirmed(place)) passStops(state, path, topSpeed, waypoint, outcomes);
  return [...outcomes.passed, ...finalStops(state, path, topSpeed)];
}
