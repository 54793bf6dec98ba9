import { expect, it } from 'vitest';
import { isoTime } from '../../src/common/time.js';
import { regressions } from './figures.js';
import { scoreAgainst } from './truth.js';

it('counts a missed and a doubled call against the score, but not a turn at a terminal', () => {
  const at = (stop_id) => ({ vehicle_id: 'bus', stop_id });
  const stops = ['once', 'missed', 'doubled', 'terminal'];
  const truth = stops.map((stop) => ({ ...at(stop), arrived: null, departed: 1000 }));
  const row = (stop, time, more) => ({
    ...at(stop),
    run_id: 'out',
    call: 'THROUGH',
    arrived_at: null,
    departed_at: isoTime(time),
    departure_uncertainty_seconds: 10,
    ...more,
  });
  const rows = [
    row('once', 1011),
    row('missed', 1301),
    row('doubled', 1100),
    row('doubled', 970),
    row('terminal', 1000, { call: 'FIRST' }),
    row('terminal', 900, { run_id: 'back' }),
  ];
  expect(scoreAgainst(truth, rows)).toMatchObject({
    foundOnce: 50,
    arrivalMedian: null,
    departureMedian: 11,
    departureP95: 30,
    withinUncertainty: 66.7,
    departureUncertainty: 10,
  });
});

it.each([
  [{ foundOnce: 98.7, departureP95: 31 }, 0],
  [{ foundOnce: 100, departureP95: 0 }, 0],
  [{ foundOnce: 98.6, departureP95: 32 }, 2],
  [{ foundOnce: 99, departureP95: null }, 1],
  [{ foundOnce: 99, departureP95: 30, tooFast: 0 }, 1],
])('finds in %o %i regressions', (measured, count) => {
  expect(regressions(measured, { foundOnce: 99, departureP95: 30 })).toHaveLength(count);
});
