/** Holds stop events against the calls that an agency's own record is sure of. */
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { groupBy } from '../../src/common/collections.js';
import { medianOf, percentOf, quantileOf, secondsOf } from './arithmetic.js';

/** A row is of a true call if it has its vehicle and stop, and a time this near to it. */
const REACH = 300;
/** Both the row and the truth are rounded to the second. */
const ROUNDING = 1;

const MOMENTS = [
  { name: 'arrival', column: 'arrived_at', truth: 'arrived' },
  { name: 'departure', column: 'departed_at', truth: 'departed' },
];

export const SCORED_COLUMNS = ['vehicle_id', 'stop_id', 'run_id', 'call'].concat(
  MOMENTS.flatMap(({ name, column }) => [column, `${name}_uncertainty_seconds`]),
);

export function readTrueCalls(path) {
  const timeOf = (cell) => (cell === '' ? null : Number(cell));
  return parse(gunzipSync(readFileSync(path)), { columns: true }).map((call) => ({
    ...call,
    arrived: timeOf(call.arrived),
    departed: timeOf(call.departed),
  }));
}

const keyOf = ({ vehicle_id, stop_id }) => `${vehicle_id} ${stop_id}`;

function isNear(row, { arrived, departed }) {
  const [from, until] = [(arrived ?? departed) - REACH, (departed ?? arrived) + REACH];
  return MOMENTS.map(({ column }) => secondsOf(row[column])).some((t) => from <= t && t <= until);
}

/** A vehicle that turns round at a platform rightly has a row for each of its two runs. */
const isOneCall = (rows) =>
  rows.length === 1 ||
  (rows.length === 2 &&
    rows[0].run_id !== rows[1].run_id &&
    rows.some(({ call }) => call !== 'THROUGH'));

export function scoreAgainst(trueCalls, rows) {
  const byKey = groupBy(rows, keyOf);
  const found = trueCalls.map((call) => ({
    call,
    near: (byKey.get(keyOf(call)) ?? []).filter((row) => isNear(row, call)),
  }));
  const [arrivals, departures] = MOMENTS.map(({ name, column, truth }) =>
    found.flatMap(({ call, near }) =>
      near
        .filter((row) => row[column] && call[truth] !== null)
        .map((row) => ({
          error: Math.abs(secondsOf(row[column]) - call[truth]),
          uncertainty: row[`${name}_uncertainty_seconds`] ?? null,
        }))
        .sort((a, b) => a.error - b.error)
        .slice(0, 1),
    ),
  );
  const errorsOf = (times) => times.map(({ error }) => error);
  const bounded = (times) => times.filter(({ uncertainty }) => uncertainty !== null);
  const uncertaintyOf = (times) => medianOf(bounded(times).map(({ uncertainty }) => uncertainty));
  return {
    foundOnce: percentOf(found, ({ near }) => isOneCall(near)),
    arrivalMedian: medianOf(errorsOf(arrivals)),
    arrivalP95: quantileOf(errorsOf(arrivals), 0.95),
    departureMedian: medianOf(errorsOf(departures)),
    departureP95: quantileOf(errorsOf(departures), 0.95),
    withinUncertainty: percentOf(
      bounded(arrivals.concat(departures)),
      ({ error, uncertainty }) => error <= uncertainty + ROUNDING,
    ),
    arrivalUncertainty: uncertaintyOf(arrivals),
    departureUncertainty: uncertaintyOf(departures),
  };
}
