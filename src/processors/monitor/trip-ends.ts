/** Where a route's trips end, learned from its vehicles, for when neither a trip update nor the schedule says. */
import type { Position } from '../../feed/snapshot.js';
import { routeKeyOf, type Monitor, type RoutePlaces, type Vehicle } from './state.js';

/** As many of a trip's last stops as a feed may drop it at. */
const LAST_STOPS = 2;
/** A vehicle can be taken off anywhere, so an end is forgotten when this many in a row go on from it. */
const PASSES_TO_FORGET = 10;
/** Squares of about 500 m stand in for the stops of a vehicle that names none. */
const SQUARES_A_DEGREE = 200;

export function placeOf(
  directionId: number | null,
  stopId: string | null,
  { latitude, longitude }: Pick<Position, 'latitude' | 'longitude'>,
): string | undefined {
  if (stopId !== null) return `${directionId}\n${stopId}`;
  if (latitude === null || longitude === null) return undefined;
  const square = [latitude, longitude].map((degrees) => Math.round(degrees * SQUARES_A_DEGREE));
  return `${directionId}\n\n${square.join()}`;
}

/** Adds a place to a vehicle's latest, and learns that trips go on from the one that drops out. */
export function noteReached(monitor: Monitor, vehicle: Vehicle, place: string | undefined): void {
  const places = vehicle.places ?? [];
  if (place === undefined || places.includes(place)) return;
  vehicle.places = [place, ...places.slice(0, LAST_STOPS - 1)];
  const passed = places[LAST_STOPS - 1];
  const learned = placesOf(monitor, vehicle);
  if (passed === undefined || !learned) return;
  const end = learned.get(passed);
  if (!end || ++end.passes >= PASSES_TO_FORGET) learned.set(passed, null);
}

/** Call when a vehicle is known to have finished its trip. */
export function noteTripEnd(monitor: Monitor, vehicle: Vehicle): void {
  const learned = placesOf(monitor, vehicle);
  for (const [back, place] of (vehicle.places ?? []).entries()) {
    const stopsToGo = Math.min(back + 1, learned?.get(place)?.stopsToGo ?? Infinity);
    learned?.set(place, { stopsToGo, passes: 0 });
  }
}

/** Counting the stop that it is at. Infinity where trips go on, and undefined where nothing is known yet. */
export function learnedStopsToGo(monitor: Monitor, vehicle: Vehicle): number | undefined {
  const end = placesOf(monitor, vehicle)?.get(vehicle.places?.[0] ?? '');
  return end === null ? Infinity : end?.stopsToGo;
}

export const isNearEnd = (stopsToGo: number | undefined): boolean =>
  (stopsToGo ?? Infinity) <= LAST_STOPS;

function placesOf({ state }: Monitor, vehicle: Vehicle): RoutePlaces | undefined {
  const route = state.routes.get(routeKeyOf(state, vehicle));
  return route && (route.places ??= new Map());
}
