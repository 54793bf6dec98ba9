/** Works out one route's measures from its actual times and the schedule's own files, without SQL. */
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { sum } from '../../src/common/collections.js';
import { findFeedFiles } from '../../src/gtfs/feed-files.js';
import { capturePath, hasCaptures } from '../support/captures.js';
import { trackside } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { ask } from './support.js';

const SCHEDULE = capturePath('subway-schedule-2023.zip');
const MIDNIGHT = Date.parse('2023-05-29T00:00:00-04:00') / 1000;

const secondsOf = (time) => Date.parse(time) / 1000 - MIDNIGHT;
const clock = (time) => time.split(':').reduce((total, part) => 60 * total + Number(part), 0);
const meanWait = (headways) => sum(headways, (each) => each ** 2) / (2 * sum(headways, Number));

async function stopTimesOf(route) {
  const files = await findFeedFiles(SCHEDULE);
  const read = async (name) => parse(await text(files.get(name).read()), { columns: true });
  const services = (await read('calendar_dates.txt'))
    .filter(({ date }) => date === '20230529')
    .map(({ service_id }) => service_id);
  const trips = (await read('trips.txt'))
    .filter(({ route_id, service_id }) => route_id === route && services.includes(service_id))
    .map(({ trip_id }) => trip_id);
  const ids = new Set(trips);
  return (await read('stop_times.txt')).filter(({ trip_id }) => ids.has(trip_id));
}

it.skipIf(!hasCaptures)(
  'measures the 6 as a hand calculation does',
  { timeout: 120_000 },
  async () => {
    const db = join(scratchFolder(), 'numbered.duckdb');
    await trackside(['replay', capturePath('numbered-lines'), '--gtfs', SCHEDULE, '--out', db]);
    const stopTimes = await stopTimesOf('6');
    const [delays, headways, pairs] = [[], [], []];
    for (const call of await ask(db, "FROM stop_events WHERE route_id = '6'")) {
      const actual = call.route_headway_seconds;
      if (actual !== null) headways.push(actual);
      const atStop = stopTimes.filter(({ stop_id }) => stop_id === call.stop_id);
      const own = atStop.find(({ trip_id }) => trip_id === call.scheduled_trip_id);
      if (!own) continue;
      if (call.departed_at && call.call !== 'LAST')
        delays.push(secondsOf(call.departed_at) - clock(own.departure_time));
      const gaps = atStop.map((other) => clock(own.arrival_time) - clock(other.arrival_time));
      if (actual !== null)
        pairs.push({ actual, planned: Math.min(...gaps.filter((gap) => gap > 0)) });
    }
    expect(Math.min(delays.length, pairs.length)).toBeGreaterThan(50);

    const hours = await ask(db, "FROM performance WHERE route_id = '6'");
    const total = (name) => sum(hours, (hour) => hour[name]);
    const counts = {
      timed_departures: delays.length,
      on_time_departures: delays.filter((delay) => delay >= -60 && delay <= 300).length,
      compared_headways: pairs.length,
      acceptable_headways: pairs.filter(({ actual, planned }) => actual <= 1.25 * planned).length,
      bunched_headways: pairs.filter(({ actual, planned }) => actual < 0.25 * planned).length,
    };
    expect(Object.fromEntries(Object.keys(counts).map((name) => [name, total(name)]))).toEqual(
      counts,
    );
    expect(total('headway_squares') / (2 * total('headway_sum'))).toBe(meanWait(headways));
    expect(total('scheduled_headway_squares') / (2 * total('scheduled_headway_sum'))).toBe(
      meanWait(pairs.map(({ planned }) => planned)),
    );
  },
);
