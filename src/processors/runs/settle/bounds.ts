/** A time from what bounds it. */
import { MINUTE, type Seconds } from '../../../common/time.js';
import type { Estimate } from '../state.js';

/** How far inside its bounds a time is put when the prediction lies outside them. */
const MARGIN: Seconds = 10;
/** Bounds further apart than this, with no prediction between them, say nothing. */
export const WIDEST_BOUNDS: Seconds = 10 * MINUTE;
/** What a prediction is out by: this much, and this share of how far it looked ahead. */
const PREDICTION_ERROR = { least: 45, share: 0.25 };

export interface Bounds {
  earliest: Seconds | null;
  latest: Seconds;
}

export interface Prediction {
  time: Seconds;
  madeAt: Seconds | null;
}

/** For a true time that is as likely anywhere between the bounds. */
export function uncertaintyWithin(time: Seconds, earliest: Seconds, latest: Seconds): Seconds {
  const width = Math.max(0, latest - earliest);
  const furthest = Math.max(time - earliest, latest - time);
  // An estimate is never said to be exact.
  return Math.max(1, Math.ceil(Math.max(furthest - width / 20, (width * 19) / 40)));
}

/** The prediction where the bounds allow it, else just inside the nearer bound, else their middle. */
export function within(
  prediction: Prediction | null,
  { earliest, latest }: Bounds,
  source: Estimate['source'],
): Estimate | null {
  const width = earliest === null ? Infinity : Math.max(0, latest - earliest);
  const from = latest - width;
  if (!prediction) {
    const time = latest - Math.floor(width / 2);
    return width > WIDEST_BOUNDS
      ? null
      : { time, source, uncertainty: uncertaintyWithin(time, from, latest) };
  }
  const margin = Math.min(MARGIN, Math.floor(width / 2));
  const time =
    prediction.time > latest
      ? latest - margin
      : prediction.time < from
        ? from + margin
        : prediction.time;
  const lookedAhead = Math.max(0, prediction.time - (prediction.madeAt ?? prediction.time));
  const error =
    PREDICTION_ERROR.least +
    PREDICTION_ERROR.share * lookedAhead +
    Math.abs(time - prediction.time);
  const uncertainty = Math.ceil(
    earliest === null ? error : Math.min(error, uncertaintyWithin(time, from, latest)),
  );
  return {
    time,
    source: width > WIDEST_BOUNDS && time === prediction.time ? 'PREDICTED' : source,
    uncertainty,
  };
}

export function latestOf(...times: (Seconds | null | undefined)[]): Seconds | null {
  const known = times.filter((time) => time !== null && time !== undefined);
  return known.length === 0 ? null : Math.max(...known);
}

export function earliestOf(...times: (Seconds | null | undefined)[]): Seconds | null {
  const known = times.filter((time) => time !== null && time !== undefined);
  return known.length === 0 ? null : Math.min(...known);
}
