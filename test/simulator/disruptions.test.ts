import { expect, it } from 'vitest';
import { HOUR, MINUTE } from '../../src/common/time.js';
import { DISRUPTION_KINDS } from '../../src/simulator/disruptions.js';
import { simulate } from '../../src/simulator/simulate.js';
import { detect } from '../monitor/detection.js';

const start = Date.parse('2025-01-15T07:00-05:00') / 1000;
const morning = { seed: 1, start, duration: 3 * HOUR, dialect: 'lettered' };

it.each(DISRUPTION_KINDS)('the monitor finds a %s, and raises nothing else', (kind) => {
  expect(detect('g', { ...morning, disruptions: [kind] }, 0)).toMatchObject({
    injected: [{ kind, foundAfter: expect.any(Number) }],
    falseAlarms: [],
  });
});

it.each(['STALLED_TRAIN', 'STANDSTILL'])('no prediction foresees a %s, or its end', (kind) => {
  const run = (disruptions) => [
    ...simulate({ ...morning, interval: 60, feeds: ['g'], disruptions }),
  ];
  const [usual, disrupted] = [run([]), run([kind])];
  const [{ from, until, trainIds }] = disrupted[0].disruptions();
  const at = disrupted.findIndex(({ time }) => time > from);
  const predictions = ({ reports }) =>
    reports.map((report) => report.listings.map(({ arrival }) => arrival));
  // The last snapshot is left out, because the feed's lag in seeing a departure may differ.
  expect(disrupted.slice(0, at - 1).map(predictions)).toEqual(
    usual.slice(0, at - 1).map(predictions),
  );

  const endAt = ({ reports }) =>
    reports.find(({ trainId }) => trainId === trainIds.at(-1)).listings.at(-1).arrival;
  expect(until - from).toBeGreaterThan(11 * MINUTE);
  // A prediction runs from when its feed was made, which is up to 10 s before the header's time.
  const slip = endAt(disrupted[at + 10]) - endAt(disrupted[at]);
  expect(Math.abs(slip - 10 * MINUTE)).toBeLessThanOrEqual(10);
});

it('has no disruptions in the exact dialect', () => {
  const options = { ...morning, dialect: 'exact', disruptions: ['REROUTE'] };
  expect(() => [...simulate(options)]).toThrow(/exact dialect/);
});
