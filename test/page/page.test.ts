import { describe, expect, it } from 'vitest';
import { NO_GTFS } from '../../src/gtfs/gtfs.js';
import { withStopNames } from '../../src/web/draw/events.js';
import { html } from '../../src/web/draw/html.js';
import { stopRows } from '../../src/web/draw/stop-rows.js';
import { Arrivals, MAX_LATEST, MAX_ROUTES } from '../../src/web/page/arrivals.js';
import { snapshot, stands, T0 } from '../support/snapshots.js';
import { both, east, poll, three, trip } from '../support/trips.js';
import { HOSTILE, onTracks, pageFilledWith, stalling, testPage } from './fixtures.js';

const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const RUNNING = poll(three(), both, { until: 720 });

describe('feeds', () => {
  it.each([
    [30, 'bus Fresh 30 s'],
    [100, 'bus Late 100 s'],
    [600, 'bus Old 10 min'],
  ])('ages a frozen feed: %i s', async (seconds, row) => {
    const page = await testPage().see(RUNNING);
    page.clock.now += seconds;
    expect(await page.text('feeds')).toContain(row);
    expect((await page.text('summary')).includes('Charts end there')).toBe(seconds === 600);
  });

  it('counts a message that could not be decoded', async () => {
    const page = testPage();
    page.observe({ feed: 'ace', outcome: 'dead_lettered', arrivals: [] });
    expect(await page.text('feeds')).toContain('ace No snapshot – 0 1');
  });

  it('loses nothing to a snapshot from the future', async () => {
    const page = await testPage().see(RUNNING);
    const before = await page.text('chart');
    await page.see([{ feed: 'bus', bytes: snapshot(864_000, stands('x', 'S1')) }], {
      movesClock: false,
    });
    expect(await page.text('feeds')).toContain('Dated ahead 0 s');
    expect(await page.text('chart')).toBe(before);
  });
});

describe('routes', () => {
  it('gives coverage by route and by minute', async () => {
    const runs = [trip('a', 0, { route_id: 'A' }), trip('c', 0, { route_id: 'C' })];
    const tracks = onTracks((run, call) =>
      run === runs[0] || call.stop_id === 'S1' ? { actual_track: '1' } : {},
    );
    const page = await testPage().see(poll(runs, tracks, { until: 240 }));
    expect(await page.text('routes')).toContain('A 1 100.0 % C 1 50.0 %');
    expect(await page.text('summary')).toContain('75.0 % of 8 rows since 06:00');
    expect(await page.text('coverage')).toContain('Lowest: 50.0 % at 06:02');
  });

  it('claims no levels or events without the monitor', async () => {
    expect(await (await testPage().see(RUNNING)).markup()).not.toMatch(
      /Normal|open event|simulated/i,
    );
  });

  it('lists arrivals, and says why there is no chart, where runs are not followed', async () => {
    const page = await testPage({ followsRuns: false }).see(RUNNING);
    expect(await page.text('chart')).toContain('does not follow runs');
    expect(await page.text('arrivals')).toMatch(/S5 t0 1.* S2 t1 1/);
  });

  it('shows no level for a route whose feed is silent', async () => {
    const other = poll([], both, { feed: 'other', until: 1200 }).slice(12);
    const page = await testPage({ isMonitor: true }).see([...RUNNING, ...other]);
    expect(await page.text('routes')).toContain('R No data was 2 of 2');
    expect(await page.text('feeds')).toContain('bus Silent');
  });

  it("counts a route's stalled vehicles in its row", async () => {
    const page = await testPage({ isMonitor: true }).see(stalling(1200));
    expect(await page.text('routes')).toContain('1 stalled');
  });
});

describe('tracks', () => {
  const moved = (run, call) => ({
    scheduled_track: '1',
    actual_track: { t0: call.stop_id === 'S2' ? '3' : '1', t1: undefined, t2: '1' }[
      run.trip.trip_id
    ],
  });

  it('marks one only where actual and scheduled are both known and differ', async () => {
    const page = await testPage().see(poll(three(), onTracks(moved), { until: 840 }));
    expect(await page.text('arrivals')).toMatch(/t1 1 schedule only.*t0 3 ◆ scheduled 1/);
    expect((await page.markup()).match(/class="diamond"/g)).toHaveLength(1);
    expect(await page.text('summary')).toContain('Off scheduled track 1 of 5 calls');
  });

  it('keeps a change in sight after newer arrivals', async () => {
    const page = await testPage().see(poll(three(), onTracks(moved), { until: 1300 }));
    expect(await page.text('arrivals')).toMatch(/Earlier, off the scheduled track \S+ R S2 t0 3 ◆/);
  });

  it.each([
    ['A', false],
    ['6', true],
  ])('counts changes on the subway route %s: %s', async (route_id, isCounted) => {
    const runs = [trip('t', 130, { route_id, train_id: '1A 0600 A/B' })];
    const same = onTracks(() => ({ scheduled_track: '1', actual_track: '1' }));
    const page = await testPage().see(poll(runs, same, { until: 600 }));
    expect((await page.text('summary')).includes('Off scheduled track')).toBe(isCounted);
  });

  it('draws each stretch in the style of the track that it leads to', async () => {
    const page = await testPage().see(poll(three().slice(0, 1), onTracks(moved), { until: 600 }));
    const [train] = /<g class="train">.*?<\/g>/s.exec(await page.markup());
    expect(train.match(/track-\d/g)).toEqual(['track-1', 'track-3', 'track-1']);
  });
});

describe('chart', () => {
  const runs = [...three(() => ({ route_id: 'E' })), trip('a', 130, { route_id: 'A' })];

  it.each([
    ['the busiest route', '', 'Route E:'],
    ['the chosen route', 'route=A&direction=N', 'Route A:'],
  ])('shows %s', async (_, query, text) => {
    const page = await testPage().see(poll(runs, both, { until: 720 }));
    expect(await page.text('chart', query)).toContain(text);
  });

  it('says when the vehicles ceased', async () => {
    const page = await testPage().see(poll(runs, both, { until: 1200 }));
    expect(await page.text('chart', 'route=A')).toContain('No vehicle seen at a stop since 06:10');
  });

  it("draws another agency's stops although its schedule lacks them", async () => {
    const gtfs = { ...NO_GTFS, stops: new Map([['S1', { name: 'First', parentStation: null }]]) };
    expect(await (await testPage({ gtfs }).see(RUNNING)).text('chart')).toContain('First S2 S3');
  });

  it('spaces stops by distance, as far as their labels allow', () => {
    const places = { a: 0, b: 500, c: 1000, d: 2000, e: 2010 };
    const stops = new Map(Object.entries(places).map(([id, metres]) => [id, east(metres)]));
    const { y } = stopRows(
      Object.keys(places).map((stopId) => ({ stopId })),
      { ...NO_GTFS, stops },
    );
    expect(y('d') - y('c')).toBe(2 * (y('b') - y('a')));
    expect(y('e') - y('d')).toBeGreaterThanOrEqual(13);
  });
});

describe('the names in an event', () => {
  const gtfs = {
    ...NO_GTFS,
    stops: new Map([
      ['14', { name: 'Elm' }],
      ['A31S', { name: '14 St' }],
    ]),
  };

  it.each([
    ['No progress for 14 minutes at A31S.', 'No progress for 14 minutes at 14 St (A31S).'],
    [
      'It took 90 s from 14 to A31S, where 40 s is usual.',
      'It took 90 s from Elm (14) to 14 St (A31S), where 40 s is usual.',
    ],
    ['No progress at 14 St (A31S).', 'No progress at 14 St (A31S).'],
  ])('are added once: %s', (evidence, named) => {
    expect(withStopNames(evidence, { stop_id: 'A31S' }, gtfs)).toBe(named);
  });
});

describe('what is kept of arrival rows', () => {
  const row = (route_id) => ({
    route_id,
    trip_id: route_id,
    feed_id: 'f',
    train_id: null,
    enrichment: 'ENRICHED',
    vehicle_timestamp: '2025-01-01T00:00:00Z',
  });

  it('is bounded, and frees the place of a route that has gone', () => {
    const arrivals = new Arrivals();
    arrivals.record(
      many(MAX_ROUTES + 5, (n) => row(`r${n}`)),
      T0,
    );
    expect([arrivals.routes.size, arrivals.latest.length, arrivals.hasTooManyRoutes]).toEqual([
      MAX_ROUTES,
      MAX_LATEST,
      true,
    ]);
    for (let minute = 1; minute < 200; minute++) arrivals.record([row('A')], T0 + 60 * minute);
    expect([arrivals.routes.size, arrivals.hasTooManyRoutes]).toEqual([1, false]);
    expect(arrivals.coverage.minutesSince(0)).toHaveLength(60);
  });
});

describe('safety', () => {
  it('escapes values, and passes its own markup through', () => {
    const inner = html`<i>${'<&"\'\u202e\0'}</i>`;
    expect(String(html`${[inner, 0, false, null]}`)).toBe(
      '<i>&#60;&#38;&#34;&#39;\uFFFD\uFFFD</i>0',
    );
  });

  it('escapes feed text in every section', async () => {
    const page = await pageFilledWith(HOSTILE);
    for (const route of [HOSTILE, `${HOSTILE}?`])
      expect(await page.markup(new URLSearchParams({ route }))).not.toContain('<img src=x');
    for (const id of ['chart', 'arrivals', 'events', 'routes', 'feeds']) {
      expect(await page.text(id), id).toContain('&#60;img src=x');
    }
  });

  it('never throws from the observer, and owns up', async () => {
    const page = testPage();
    page.observe({ feed: 'ace', outcome: 'processed', time: T0, arrivals: [null] });
    expect(await page.text('summary')).toContain('failed to take in 1 message');
  });
});
