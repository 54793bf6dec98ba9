import { expect, it } from 'vitest';
import { percentile } from '../../../scripts/bench/measure.js';
import { MINUTE } from '../../../src/common/time.js';
import { decode } from '../../../src/index.js';
import { runTrial } from '../../support/accuracy.js';
import { stopEventsOf } from '../../support/stop-events.js';

// The bounds are seconds of error at the median. Zero is for what the dialect gives exactly.
// The lettered dialect tells of the station's track, which a train leaves 10 s after it departs.
it.each([
  ['lettered', { arrival: 25, departure: 20, headway: 25 }],
  ['numbered', { arrival: 0, departure: 25, headway: 0 }],
  ['standard', { arrival: 15, departure: 15, headway: 20 }],
  ['updates-shed', { arrival: 15, departure: 15, headway: 20 }],
  ['updates-kept', { arrival: 0, departure: 0, headway: 0 }],
  ['vehicles-only', { arrival: 15, departure: 20, headway: 20 }],
])('finds the true calls of a %s feed that is polled once a minute', (dialect, bounds) => {
  const trial = runTrial({ dialect, feed: 'jz', interval: MINUTE, duration: 50 * MINUTE });
  const score = trial.score(stopEventsOf(trial.snapshots));

  expect(score.matches.length).toBeGreaterThan(300);
  // With vehicles alone, nothing tells of a last stop that the train was lost before.
  expect(score.shareFoundOnce).toBeGreaterThan(dialect === 'vehicles-only' ? 0.98 : 0.995);
  expect([...score.doubled, ...score.falseEvents]).toEqual([]);
  expect(score.shareOfNullHeadways).toBeLessThan(0.1);
  for (const [measure, median] of Object.entries(bounds)) {
    const errors = score.absoluteErrors(measure);
    expect(percentile(errors, 50), measure).toBeLessThanOrEqual(median);
    expect(percentile(errors, 95), measure).toBeLessThanOrEqual(MINUTE);
  }
});

it('forgets no train that a headway needs, however late its call is settled', () => {
  const options = {
    dialect: 'lettered',
    feed: 'ace',
    interval: 8 * MINUTE,
    duration: 300 * MINUTE,
  };
  const { snapshots } = runTrial(options);
  const times = snapshots.map(({ bytes }) => decode(bytes).time).slice(1);
  const neverTrimmed = (state) => ((state.stopEvents.trimmedAt = times.shift()), state);
  expect(stopEventsOf(snapshots)).toEqual(stopEventsOf(snapshots, { between: neverTrimmed }));
});
