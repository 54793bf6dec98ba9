/** No outside record of the subway is at hand, so its rows are held to physics and to the feed. */
import { groupBy } from '../../src/common/collections.js';
import { decode } from '../../src/index.js';
import { distance, pointOf } from '../../src/processors/runs/positions/path.js';
import { eventKey, shedStopsOf } from '../support/shed-stops.js';
import { percentOf, secondsOf } from './arithmetic.js';

/** 55 mph, the most that the subway's trains may do. A mean from stop to stop is well below it. */
const TOP_KM_AN_HOUR = 88;
/** The lettered lines never predict the next stop sooner than this. */
const FLOOR = 60;

const valuesOf = (rows, column) => rows.flatMap((row) => row[column] ?? []);

function commonestShare(values) {
  const [commonest] = [...groupBy(values, Number).values()].sort((a, b) => b.length - a.length);
  return percentOf(values, (value) => value === commonest[0]);
}

export function plausibilityOf(rows, stops) {
  const placeOf = (stopId) => stops.get(stopId) ?? stops.get(stopId?.slice(0, -1));
  const speeds = rows.flatMap(({ previous_stop_id, stop_id, run_seconds }) => {
    const [from, to] = [placeOf(previous_stop_id), placeOf(stop_id)];
    if (!from || !to || run_seconds === null) return [];
    return (3.6 * distance(pointOf(from, from), pointOf(from, to))) / run_seconds;
  });
  return {
    tooFast: percentOf(speeds, (speed) => speed > TOP_KM_AN_HOUR),
    commonestDwell: commonestShare(valuesOf(rows, 'dwell_seconds')),
    commonestRun: commonestShare(valuesOf(rows, 'run_seconds')),
    withDwell: percentOf(rows, (row) => Number.isFinite(row.dwell_seconds)),
    withTravel: percentOf(rows, (row) => Number.isFinite(row.travel_seconds)),
  };
}

/**
 * While a train is at a stop, the next is predicted at its arrival plus the scheduled leg. That leg
 * is the difference of the two stops' predictions while both were still ahead.
 */
export function arrivalsInPredictions(snapshots) {
  const [arrivals, legs] = [new Map(), new Map()];
  for (const { time, details } of snapshots.map((bytes) => decode(bytes, { details: true }))) {
    const vehicles = new Map(details.vehicles.map((vehicle) => [vehicle.place - 1, vehicle]));
    for (const { trip, stops, place } of details.tripUpdates) {
      const vehicle = vehicles.get(place);
      if (vehicle?.status !== 'STOPPED_AT') continue;
      const keyAt = ({ stopId }) => eventKey({ train_id: trip.trainId, stop_id: stopId });
      const ahead = stops.slice(stops.findIndex(({ stopId }) => stopId === vehicle.stopId) + 1);
      const [key, [next]] = [keyAt(vehicle), ahead];
      const leg = legs.get(key);
      if (next?.arrivalTime > time + FLOOR && leg?.to === next.stopId && !arrivals.has(key)) {
        arrivals.set(key, next.arrivalTime - leg.seconds);
      }
      for (const [index, to] of ahead.slice(1).entries()) {
        const from = ahead[index];
        legs.set(keyAt(from), { to: to.stopId, seconds: to.arrivalTime - from.arrivalTime });
      }
    }
  }
  return arrivals;
}

export function letteredRecordOf(rows, snapshots) {
  const events = new Map(rows.map((row) => [eventKey(row), row]));
  const shareWithin = (times, column, seconds) =>
    percentOf([...times], ([key, time]) => {
      return Math.abs(secondsOf(events.get(key)?.[column]) - time) <= seconds;
    });
  return {
    heldArrivals: shareWithin(arrivalsInPredictions(snapshots), 'arrived_at', 2),
    frozenClocks: shareWithin(shedStopsOf(snapshots).frozen, 'departed_at', 0),
  };
}
