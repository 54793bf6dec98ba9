import { SILENT_LOG } from '../../src/common/silent-log.js';
import { timeZone } from '../../src/common/time-zone.js';
import { NO_GTFS } from '../../src/gtfs/gtfs.js';
import { createMemoryStore, decode, enrich } from '../../src/index.js';
import { createLiveStage } from '../../src/pipeline/live.js';
import { createSequence } from '../../src/pipeline/sequence.js';
import { toMessage } from '../../src/pipeline/stage.js';
import { createTrainsProcessor } from '../../src/processors/trains.js';
import { createFeedStates } from '../../src/telemetry/feed-states.js';
import { createPage } from '../../src/web/page/page.js';
import { T0 } from '../support/snapshots.js';
import { ahead, both, listing, poll, trip, update, vehicle } from '../support/trips.js';

export const HOSTILE = `"'><img src=x onerror=alert(1)>&lt;`;

/** A page on the real processors, whose clock is that of the snapshots unless the test sets it. */
export function testPage({
  gtfs = NO_GTFS,
  zone = 'UTC',
  isMonitor,
  followsRuns = true,
  polled = [],
} = {}) {
  const clock = { now: T0 };
  const agency = { gtfs, zone: timeZone(zone), isZoneGiven: true };
  const monitor = isMonitor ? { ...agency, longTrip: 7200, stall: 600 } : undefined;
  const settings = { agency, hasStopEvents: true, monitor };
  const stage = createLiveStage({
    sequence: createSequence(createTrainsProcessor(settings)),
    settings,
    tables: [],
    source: { ordered: true, isRereadable: true },
    signal: new AbortController().signal,
    log: SILENT_LOG,
  });
  const now = () => clock.now;
  const feeds = createFeedStates(now, () => polled);
  const live = followsRuns ? () => stage.live() : undefined;
  const page = createPage({ agency, live, feeds: feeds.list, now, isSimulated: false });
  const store = createMemoryStore();
  const markup = async (query = '') => (await page.routes['/'](new URLSearchParams(query))).body;
  const observe = (event) =>
    [feeds, page].forEach((each) => each.observe({ type: 'message', ...event }));

  return {
    routes: page.routes,
    clock,
    markup,
    observe,
    /** Each is `{ feed, bytes }`. */
    async see(snapshots, { movesClock = true } = {}) {
      for (const { feed, bytes } of snapshots) {
        const snapshot = decode(bytes, { details: true });
        const { time } = snapshot;
        if (movesClock) clock.now = time;
        feeds.noteSnapshot(feed, time);
        stage.add(
          toMessage({ feed, bytes, receivedAt: new Date(1000 * clock.now) }, snapshot),
          snapshot,
        );
        await stage.take(false);
        observe({
          feed,
          time,
          outcome: 'processed',
          arrivals: await enrich(snapshot, store, feed),
        });
      }
      return this;
    },
    /** The words of one section. */
    text: async (id, query) =>
      new RegExp(`<section id="${id}".*?</section>`, 's')
        .exec(await markup(query))?.[0]
        .replace(/<[^>]*>|&nbsp;/g, ' ')
        .replace(/\s+/g, ' '),
  };
}

/** Reports a trip with these tracks at every stop. */
export const onTracks = (tracks) => (run, time) => {
  const stops = ahead(run, time).map((call) => ({
    ...listing(call),
    actual_track: undefined,
    ...tracks(run, call),
  }));
  return [update(run, time, stops), vehicle(run, time)];
};

export const withNoTracks = onTracks(() => ({}));

/** The snapshots of a trip that stands at its third stop from 370 on, among others that run. */
export function stalling(until, options = {}) {
  const stuck = trip('stuck', 130, { direction_id: 1, ...options });
  stuck.calls.slice(2).forEach((call) => (call.departure += 9000));
  const others = [0, 1, 2, 3].map((n) =>
    trip(`t${n}`, 130 + 500 * n, { direction_id: 0, ...options }),
  );
  const report = (run, time) => {
    if (run !== stuck) return both(run, time);
    const due = ahead(run, time).map((call) => ({ ...call, departure: call.arrival + 70 }));
    return [update(run, time, due.map(listing)), vehicle(run, time)];
  };
  return poll([stuck, ...others], report, { until });
}

/** A monitor's page with this text in every field that a feed or a schedule can fill. */
export async function pageFilledWith(text) {
  const stops = ['1', '2', '3', '4', '5'].map((n) => text + n);
  const gtfs = {
    ...NO_GTFS,
    stops: new Map(
      stops.map((id) => [id, { name: text, parentStation: null, latitude: null, longitude: null }]),
    ),
    routes: new Map([[text, { shortName: text, longName: text, color: null }]]),
  };
  const snapshots = stalling(1200, { stops, route_id: text }).map(({ bytes }) => {
    const quoted = JSON.stringify(text);
    const tracks = `"actual_track":${quoted},"scheduled_track":${JSON.stringify(`2${text}`)}`;
    const json = bytes
      .toString()
      .replaceAll('"actual_track":"1"', () => tracks)
      .replaceAll('"stuck"', () => quoted);
    return { feed: text, bytes: Buffer.from(json) };
  });
  return testPage({ gtfs, isMonitor: true, polled: [{ name: 'dead', failure: text }] }).see(
    snapshots,
  );
}
