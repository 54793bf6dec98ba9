import { groupBy } from '../../../common/collections.js';
import { metresBetween } from '../metres.js';
import { conventionsOf } from '../conventions.js';
import { tripKey } from '../trip.js';
import type { Observation } from './observation.js';

/** Longer than a train, with what a position can be out by. */
const COUPLED_WITHIN_METRES = 250;

/**
 * Vehicles of one trip at one place are one train. Returns each further unit, with the one that
 * stands for the train: that which the trip update names, else the one with the lowest id.
 */
export function coupledUnits(observations: readonly Observation[]): Map<Observation, Observation> {
  const units = new Map<Observation, Observation>();
  const named = observations.filter(({ vehicle }) => vehicle?.vehicleId);
  for (const group of groupBy(named, ({ trip }) => tripKey(trip)).values()) {
    if (group.length < 2) continue;
    const leaders: Observation[] = [];
    for (const seen of group.sort((a, b) => (rankOf(a) < rankOf(b) ? -1 : 1))) {
      const leader = leaders.find((each) => areCoupled(each, seen));
      if (leader) units.set(seen, leader);
      else leaders.push(seen);
    }
  }
  return units;
}

const rankOf = ({ update, vehicle }: Observation): string =>
  `${update?.vehicleId === vehicle?.vehicleId ? 0 : 1}${vehicle?.vehicleId ?? ''}`;

function areCoupled(
  { trip, vehicle: a }: Observation,
  { trip: other, vehicle: b }: Observation,
): boolean {
  if (!a || !b || trip.trainId !== other.trainId || !conventionsOf(trip).isSameTrip(trip, other))
    return false;
  const metres = metresBetween(a.position, b.position);
  if (metres !== null) return metres <= COUPLED_WITHIN_METRES;
  return (
    (a.stopId ?? a.stopSequence) !== null &&
    a.stopId === b.stopId &&
    a.stopSequence === b.stopSequence
  );
}
