/** Every trip's stops, in 24 bytes each, since a city has millions. */
import { getOrCreate } from '../common/collections.js';
import type { ScheduledStop } from './gtfs.js';
import { Sequences } from './sequences.js';

const NO_TIME = -1;

/** The lowest bit of `stop` says whether it is a timepoint, and the rest is the stop's number. */
type Fields = [stop: number, arrival: number, departure: number];

export class StopTimes {
  private readonly records = new Sequences<Fields>(3);
  private readonly untimedTrips = new Set<string>();
  private readonly stopIds: string[] = [];
  private readonly stopNumbers = new Map<string, number>();

  /** In any order. */
  add(tripId: string, stop: ScheduledStop): void {
    const { stopId, stopSequence: sequence, arrival, departure, isTimepoint, distance } = stop;
    const number = getOrCreate(this.stopNumbers, stopId, () => this.stopIds.push(stopId) - 1);
    this.records.add(tripId, { sequence, distance }, [
      2 * number + Number(isTimepoint),
      arrival ?? NO_TIME,
      departure ?? NO_TIME,
    ]);
  }

  /** Keeps the trip's stops. */
  forgetTimes(tripId: string): void {
    this.untimedTrips.add(tripId);
  }

  of(tripId: string): ScheduledStop[] | undefined {
    const isTimed = !this.untimedTrips.has(tripId);
    const timeOf = (time: number): number | null => (isTimed && time !== NO_TIME ? time : null);
    const stops = this.records.of(tripId, ({ sequence, distance }, [stop, arrival, departure]) => ({
      stopId: this.stopIds[stop >> 1] ?? '',
      stopSequence: sequence,
      arrival: timeOf(arrival),
      departure: timeOf(departure),
      isTimepoint: isTimed && (stop & 1) === 1,
      distance,
    }));
    if (stops) interpolate(stops);
    return stops;
  }
}

/** Spaces stops without times evenly between the stops on either side that have them. */
function interpolate(stops: ScheduledStop[]): void {
  let left: number | null = null;
  let untimed: ScheduledStop[] = [];
  for (const stop of stops) {
    if (stop.arrival === null) {
      untimed.push(stop);
      continue;
    }
    if (left !== null) {
      const step = (stop.arrival - left) / (untimed.length + 1);
      for (const [index, between] of untimed.entries()) {
        between.arrival = between.departure = Math.round(left + (index + 1) * step);
      }
    }
    left = stop.departure;
    untimed = [];
  }
}
