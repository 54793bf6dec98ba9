import { expect, it } from 'vitest';
import { DAY, HOUR } from '../../src/common/time.js';
import { NEW_YORK, timeZone } from '../../src/common/time-zone.js';
import { createFeedClock } from '../../src/pipeline/order/feed-clock.js';
import { createRetention } from '../../src/pipeline/retention.js';
import { manualClock } from '../support/clock.js';
import { recordingLog } from '../support/log.js';

const T0 = Date.parse('2024-02-08T00:00Z') / 1000;

function retention(zone = NEW_YORK) {
  const [clock, log, asked, failures] = [manualClock(), recordingLog(), [], []];
  const place = {
    name: 'rows.duckdb',
    async deleteDaysBefore(day) {
      asked.push(day);
      if (place.fault) throw new Error(place.fault);
      return ['2 rows of alerts'];
    },
  };
  const onFailure = (name) => failures.push(name);
  const { advance, settled } = createRetention({
    days: 2,
    zone: timeZone(zone),
    places: [place],
    log,
    onFailure,
    clock,
  });
  return { place, clock, log, asked, failures, reach: (time) => (advance(T0 + time), settled()) };
}

it.each([
  [NEW_YORK, 5 * HOUR],
  ['Pacific/Auckland', 0],
])('deletes a day once it has been over for two days, both in UTC and in %s', async (zone, due) => {
  const { reach, asked, log } = retention(zone);
  for (const time of [due - 2, due - 1]) await reach(time);
  expect(asked).toEqual(['2024-02-05']);
  for (const time of [due, due + HOUR, due - DAY]) await reach(time);
  expect(asked).toEqual(['2024-02-05', '2024-02-06']);
  expect(log.lines[1]).toBe(
    'info: Deleted the days before 2024-02-06 from rows.duckdb: 2 rows of alerts.',
  );
});

it('tries again a minute after a failure', async () => {
  const { reach, asked, place, clock, log, failures } = retention();
  place.fault = 'It is being read.';
  await reach(0);
  await reach(30);
  expect([asked.length, failures]).toEqual([1, ['rows.duckdb']]);
  expect(log.lines[0]).toMatch(/^warn: Cannot delete.*It is being read/);
  await clock.advance(60_000);
  await reach(60);
  expect(asked).toHaveLength(2);
});

const YEAR = 365 * DAY;

it.each([
  ['is unknown at first', [YEAR, YEAR, YEAR, 0], undefined],
  ['follows the feeds', [0, 30, 60, 90, 120, 150], 90],
  ['ignores a first snapshot from the future', [YEAR, 0, 30], 0],
  ['ignores two, however often they come', [0, YEAR, 30, YEAR + 1, YEAR, YEAR + 1, 60], 60],
  ['goes on beside a feed that is stuck in the past', [-YEAR, 0, -YEAR, 30, -YEAR, 60], 0],
])('the feed clock %s', (_what, times, expected) => {
  const clock = createFeedClock();
  for (const time of times) clock.add(T0 + time);
  expect(clock.now()).toBe(expected === undefined ? undefined : T0 + expected);
});

it("the feed clock never passes the machine's", () => {
  const clock = createFeedClock();
  for (const days of [10, 11, 12]) clock.add(Date.now() / 1000 + days * DAY);
  expect(clock.now()).toBeLessThanOrEqual(Date.now() / 1000);
});
