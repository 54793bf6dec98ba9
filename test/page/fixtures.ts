import { createPage } from '../../src/web/page/page.js';

/** 08:00 in New York. */
export const START = Date.parse('2025-01-15T13:00Z') / 1000;

export const HOSTILE = `"'><img src=x onerror=alert(1)>&lt;`;

const iso = (time) => new Date(time * 1000).toISOString();

export const message = (time, rows = [], more = {}) => ({
  type: 'message',
  feed: 'ace',
  outcome: 'processed',
  time,
  arrivals: rows.map((row) => ({
    trip_id: 'trip',
    train_id: null,
    route_id: 'A',
    direction: 'S',
    stop_id: 'A01S',
    scheduled_track: '1',
    actual_track: '1',
    enrichment: 'ENRICHED',
    vehicle_timestamp: iso(time),
    ...row,
  })),
  ...more,
});

export const NO_TRACK = { enrichment: 'NO_TRACK', scheduled_track: null, actual_track: null };

export const routeView = (routeId, more) => ({
  routeId,
  name: null,
  feed: 'ace',
  level: 'NORMAL',
  running: 8,
  expected: 9,
  missing: 0,
  stalled: 0,
  isCurrent: true,
  ...more,
});

export const openEvent = (more) => ({
  event_time: iso(START),
  kind: 'MISSING_VEHICLE',
  level: 'MINOR',
  feed_id: 'ace',
  route_id: 'A',
  trip_id: 'trip',
  vehicle_id: null,
  evidence: 'Last seen 15 minutes ago.',
  ...more,
});

export const serviceView = (more) => ({
  time: START,
  overall: 'NORMAL',
  routes: [],
  feeds: [],
  openEvents: [],
  ...more,
});

/** A page whose clock the test sets. */
export function testPage(options) {
  const clock = { now: START };
  const page = createPage({
    timeZone: 'America/New_York',
    simulatedNow: () => clock.now,
    ...options,
  });
  const markup = (query = '') => page.routes['/'](new URLSearchParams(query)).body;
  return {
    ...page,
    clock,
    markup,
    /** A snapshot made this many seconds after START comes at once. */
    see(seconds, rows, more) {
      clock.now = START + seconds;
      page.observe(message(clock.now, rows, more));
    },
    /** The words of one section. */
    text: (id, query) =>
      new RegExp(`<section id="${id}".*?</section>`, 's')
        .exec(markup(query))?.[0]
        .replace(/<[^>]*>|&nbsp;/g, ' ')
        .replace(/\s+/g, ' '),
  };
}

/** A monitor's page with this text in every field that a feed or a schedule can fill. */
export function pageFilledWith(text) {
  const page = testPage({
    stopName: () => text,
    service: () =>
      serviceView({
        routes: [routeView(text, { name: text, level: 'MAJOR' })],
        feeds: [{ feed: text, isSilent: false }],
        openEvents: [openEvent({ route_id: text, vehicle_id: text, evidence: text })],
      }),
  });
  const row = { route_id: text, train_id: text, stop_id: text, actual_track: text };
  page.see(0, [{ ...row, scheduled_track: `2${text}` }], { feed: text });
  return page;
}
