import type { StopTimeUpdate } from '../../../feed/snapshot.js';
import type { Gtfs } from '../../../gtfs/gtfs.js';
import { isSamePlace } from '../state.js';
import { scheduleOf } from '../trip.js';
import type { Observation } from './observation.js';

/** Where a stop's id and its sequence disagree, and the trip calls at that stop, the id is believed. */
export function withScheduledSequences(seen: Observation, gtfs: Gtfs): Observation {
  const { update } = seen;
  const schedule = update && scheduleOf(gtfs, seen.trip);
  if (!update || !schedule) return seen;
  let from = 0;
  const stops = update.stops.map((stop): StopTimeUpdate => {
    const { stopId, stopSequence } = stop;
    if (stopId === null || stopSequence === null) return stop;
    while (from < schedule.length && (schedule[from]?.stopSequence ?? 0) < stopSequence) from++;
    const named = schedule[from];
    if (named?.stopSequence === stopSequence && isSamePlace(named, stop)) return stop;
    const [nearest] = schedule
      .filter((each) => isSamePlace(each, stop))
      .sort(
        (a, b) => Math.abs(a.stopSequence - stopSequence) - Math.abs(b.stopSequence - stopSequence),
      );
    return nearest ? { ...stop, stopSequence: nearest.stopSequence } : stop;
  });
  return { ...seen, update: { ...update, stops } };
}
