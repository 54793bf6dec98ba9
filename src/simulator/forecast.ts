import type { Seconds } from '../common/time.js';
import { foreseen } from './holds.js';
import type { Random } from './random.js';
import { tracksAt, type Listing } from './report.js';
import type { Position } from './tracking.js';
import type { Trip } from './trip.js';

/** The arrival and departure that a feed would list for a call, if it made no error. */
type Times = (arrival: Seconds, departure: Seconds) => [Seconds, Seconds];

/** Predicts the calls from a train's position on. */
export type Forecaster = (position: Position) => Listing[];
export type CreateForecaster = (trip: Trip, random: Random) => Forecaster;

/** The subway lists one time for a stop, this long after the arrival. */
export const NOMINAL_DWELL: Seconds = 30;

/** Each trip is expected to run faster or slower than it will, by up to this much for each stop. */
const LONGEST_DRIFT: Seconds = 10;
const LONGEST_NOISE: Seconds = 15;

/** A prediction is revised only in a few steps, which spares encoding it for every snapshot. */
const stepOf = (stopsAhead: number): number => (stopsAhead >= 9 ? 9 : stopsAhead >= 3 ? 3 : 0);

/** Its errors grow with the distance ahead. A first stop has no arrival, and a last no departure. */
export function forecasterOf(times: Times): CreateForecaster {
  return (trip, random) => createForecaster(trip, times, random);
}

function createForecaster(trip: Trip, times: Times, random: Random): Forecaster {
  const { calls, holds } = trip;
  const drift = random.between(-LONGEST_DRIFT, LONGEST_DRIFT);
  const forecasts = calls.map((call) => ({
    call,
    noise: random.between(-LONGEST_NOISE, LONGEST_NOISE),
    step: 0,
    listing: null as Listing | null,
  }));

  return ({ index, time }) =>
    forecasts.slice(index).map((forecast, stopsAhead) => {
      const { call, noise, listing } = forecast;
      const [step, tracks] = [stepOf(stopsAhead), tracksAt(call, time)];
      if (!holds && listing?.tracks === tracks && forecast.step === step) return listing;
      const [arrival, departure] = times(
        foreseen(trip, call.arrival, time),
        foreseen(trip, call.departure, time),
      );
      const error = noise + drift * (step + 1);
      const lacksTimeAt = (end: number): boolean => call === calls.at(end);
      forecast.step = step;
      return (forecast.listing = {
        stopId: call.stopId,
        arrival: lacksTimeAt(0) ? null : arrival + error,
        departure: lacksTimeAt(-1) ? null : departure + error,
        tracks,
      });
    });
}
