import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createDuckDbSink } from '../../src/sinks/duckdb/sink.js';
import { ALERTS } from '../../src/tables/alerts.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { alert, stopEvent } from '../sinks/samples.js';
import { scratchFolder } from '../support/scratch.js';
import { at, select, writeTables } from './support.js';

const call = (id, minute, route_id, station_id, values) => ({
  ...stopEvent(0, { route_id, station_id, trip_id: id, stop_id: `${station_id}N`, direction: 'N' }),
  ...{ row_id: id, arrived_at: at(minute), departed_at: at(minute + 0.5), ...values },
});
const CALLS = [
  call('a', 10, 'A', 'X', { scheduled_trip_id: 'planned a' }),
  call('b', 20, 'A', 'Y'),
  call('c', 30, 'C', 'X', { station_id: null }),
  call('d', 90, 'A', 'X'),
];

const during = (...periods) => ({
  active_periods: periods.map(([start, end]) => ({
    start: start === null ? null : at(start),
    end: end === null ? null : at(end),
  })),
});
const HOUR = during([0, 60]);
const ROUTE_A = { affected_routes: ['A'] };
const shownAt = (minutes, values) =>
  minutes.map((minute) => ({ ...values, feed_timestamp: at(minute) }));

it.each([
  ['a route', shownAt([0, 1, 2], { ...HOUR, ...ROUTE_A }), 'a ROUTE, b ROUTE'],
  ['a station', shownAt([0], { ...HOUR, affected_stops: ['X', 'XN'] }), 'a STATION, c STATION'],
  [
    'routes at stations',
    shownAt([0], { ...HOUR, affected_routes: ['A', 'CC'], affected_stops: ['X'] }),
    'a STATION',
  ],
  ['only its trips', shownAt([0], { ...HOUR, ...ROUTE_A, affected_trips: ['b'] }), 'b TRIP'],
  ['a scheduled trip', shownAt([0], { ...HOUR, affected_trips: ['planned a'] }), 'a TRIP'],
  ['nothing, if it names nothing', shownAt([0], HOUR), ''],
  [
    'each period',
    shownAt([0], { ...ROUTE_A, ...during([5, 12], [8, 15], [80, 95]) }),
    'a ROUTE, d ROUTE',
  ],
  [
    'a vehicle that is at the stop when it begins',
    shownAt([0], { ...ROUTE_A, ...during([10.25, 20]) }),
    'a ROUTE',
  ],
  ['its times in the feed, with no period', shownAt([7, 12, 89.5], ROUTE_A), 'a ROUTE, d ROUTE'],
  [
    'an open period until it leaves the feed',
    shownAt([15, 25], { ...ROUTE_A, ...during([5, null]) }),
    'a ROUTE, b ROUTE',
  ],
  [
    'a period with no start from when it is shown',
    shownAt([15], { ...ROUTE_A, ...during([null, 60]) }),
    'b ROUTE',
  ],
  [
    'a period as it was later shortened',
    [
      ...shownAt([0], { ...ROUTE_A, ...HOUR }),
      ...shownAt([12], { ...ROUTE_A, ...during([0, 15]) }),
    ],
    'a ROUTE',
  ],
  [
    'the time between snapshots that number it afresh',
    [...shownAt([7], ROUTE_A), ...shownAt([12], { ...ROUTE_A, alert_id: 'renumbered' })],
    'a ROUTE',
  ],
])('an alert covers %s', async (_, copies, expected) => {
  const path = join(scratchFolder(), 'rows.duckdb');
  const alerts = copies.map((values, id) =>
    alert(id, { alert_id: 'x', header_text: 'Delays', ...values }),
  );
  await writeTables(createDuckDbSink({ path }), [ALERTS, alerts], [STOP_EVENTS, CALLS]);
  const rows = await select(path, 'SELECT stop_event_id, matched_by FROM alert_calls ORDER BY 1');
  expect(rows.map((row) => Object.values(row).join(' ')).join(', ')).toBe(expected);
});
