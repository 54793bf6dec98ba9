import { describe, expect, it } from 'vitest';
import { html } from '../../src/web/page/view/html.js';
import { MAX_STOPS } from '../../src/web/page/view/time-distance.js';
import {
  pageFilledWith,
  HOSTILE,
  message,
  NO_TRACK,
  openEvent,
  routeView,
  serviceView,
  START,
  testPage,
} from './fixtures.js';

const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const monitorOf = (view) => testPage({ service: () => serviceView(view) });

describe('feeds', () => {
  it.each([
    [30, 'ace Fresh 30 s'],
    [100, 'ace Late 100 s'],
    [600, 'ace Old 10 min'],
  ])('ages a frozen feed: %i s', (seconds, row) => {
    const page = testPage();
    page.see(0);
    page.see(seconds, [], { time: START, outcome: 'duplicate' });
    expect(page.text('feeds')).toContain(row);
    expect(page.text('summary').includes('Charts end there')).toBe(seconds === 600);
  });

  it('counts a message that could not be decoded', () => {
    const page = testPage();
    page.see(0, [], { time: undefined, outcome: 'dead_lettered' });
    expect(page.text('feeds')).toContain('ace No snapshot – 0 1');
  });

  it('loses nothing to a snapshot from the future', () => {
    const page = testPage();
    page.see(0, [{}]);
    page.see(30, [], { time: 1e18 });
    expect(page.text('feeds')).toContain('Dated ahead 30 s');
    expect(page.text('chart')).toContain('A01S');
  });
});

describe('routes', () => {
  it('gives coverage by route and by minute', () => {
    const page = testPage();
    page.see(0, [{}, { route_id: 'C' }]);
    page.see(60, [{}, { route_id: 'C', ...NO_TRACK }]);
    expect(page.text('routes')).toContain('A 2 100.0 % C 2 50.0 %');
    expect(page.text('summary')).toContain('75.0 % of 4 rows since 08:00');
    expect(page.text('coverage')).toContain('Lowest: 50.0 % at 08:01');
  });

  it('claims no levels or events for a worker, and no simulation for live data', () => {
    const page = testPage({ simulatedNow: undefined });
    page.observe(message(Date.now() / 1000, [{}]));
    expect(page.text('arrivals')).toContain('A01S');
    expect(page.markup()).not.toMatch(/Normal|open event|simulated/i);
  });

  it('shows no level for a route whose feed is silent', () => {
    const page = monitorOf({
      routes: [routeView('A', { isCurrent: false })],
      feeds: [{ feed: 'ace', isSilent: true }],
    });
    expect(page.text('routes')).toContain('A No data was 8 of 9');
    expect(page.text('feeds')).toContain('ace Silent');
  });

  it('lists the worst events first, and says how many there are', () => {
    const worst = openEvent({ kind: 'ROUTE_LEVEL', level: 'CRITICAL' });
    const page = monitorOf({ openEvents: [...many(99, () => openEvent()), worst] });
    expect(page.text('events')).toContain('The worst 50 of 100 A Route level Critical 08:00');
  });
});

describe('arrivals', () => {
  it('marks a track only where actual and scheduled are both known and differ', () => {
    const page = testPage();
    page.see(0, [
      { trip_id: 'moved', actual_track: '3' },
      { trip_id: 'planned', actual_track: null },
      { trip_id: 'usual' },
    ]);
    expect(page.text('arrivals')).toMatch(
      /usual 1 08.*planned 1 schedule only.*moved 3 ◆ scheduled 1/,
    );
    expect(page.markup().match(/class="diamond"/g)).toHaveLength(1);
  });

  it('keeps a change of track in sight after newer arrivals', () => {
    const page = testPage();
    page.see(0, [{ trip_id: 'moved', actual_track: '3' }]);
    page.see(
      30,
      many(20, (n) => ({ trip_id: `t${n}` })),
    );
    expect(page.text('arrivals')).toContain('scheduled track 08:00:00 A A01S moved 3 ◆');
  });
});

describe('chart', () => {
  const rows = [{}, { route_id: 'E' }, { route_id: 'E', trip_id: 'other' }];

  it.each([
    ['the busiest route', 'NORMAL', '', 'Route E:'],
    ['the worst route', 'MINOR', '', 'Route A:'],
    ['the chosen route', 'MINOR', 'route=E&direction=N', 'Route E:'],
    ['nothing for an unknown route', 'MINOR', 'route=Z', 'No train of this route'],
  ])('shows %s', (_, level, query, text) => {
    const page = monitorOf({ routes: [routeView('A', { level })] });
    page.see(0, rows);
    expect(page.text('chart', query)).toContain(text);
  });

  it('draws each stretch in the style of the track that it leads to', () => {
    const page = testPage();
    page.see(0, [{ stop_id: 'Z' }]);
    page.see(60, [{ stop_id: 'Y' }]);
    page.see(120, [{ stop_id: 'X', actual_track: 'A3' }]);
    expect(page.text('chart')).toMatch(/Z Y X .* Track 1 Track A3/);
    expect(page.markup()).toContain('class="track-1 commonest" d="M420 0h0l60 1h0"');
    expect(page.markup()).toContain('class="track-3" d="M480 1l60 1h0"');
  });

  it('draws no line across a long gap, and says when the trains ceased', () => {
    const page = testPage();
    page.see(0, [{}]);
    page.see(1200, [{ stop_id: 'A02S' }]);
    page.see(1800);
    const [train] = /<g class="train">.*?<\/g>/s.exec(page.markup());
    expect(train.match(/[ML](?=\d)/g)).toEqual(['M', 'M']);
    expect(page.text('chart')).toContain('No train seen at a stop since 08:20');
  });

  it('says what it leaves out', () => {
    const page = testPage();
    page.see(
      0,
      many(MAX_STOPS + 5, (n) => ({ stop_id: `s${n}`, actual_track: `t${n}` })),
    );
    page.see(
      0,
      many(60, (n) => ({ route_id: `r${n}` })),
    );
    expect(page.text('chart')).toMatch(/Other tracks.*Left out: 5 quieter stops/);
    expect(page.text('summary')).toContain('more than 48 routes');
  });
});

describe('safety', () => {
  it('escapes values, and passes its own markup through', () => {
    const inner = html`<i>${'<&"\'\u202e\0'}</i>`;
    expect(String(html`${[inner, 0, false, null]}`)).toBe(
      '<i>&#60;&#38;&#34;&#39;\uFFFD\uFFFD</i>0',
    );
  });

  it('escapes feed text in every section', () => {
    const page = pageFilledWith(HOSTILE);
    expect(page.markup(new URLSearchParams({ route: HOSTILE }))).not.toContain('<img src=x');
    for (const id of ['summary', 'chart', 'arrivals', 'events', 'routes', 'feeds']) {
      expect(page.text(id), id).toContain('&#60;img src=x');
    }
  });

  it('never throws from the observer, and owns up', () => {
    const page = testPage();
    page.see(0, [{ stop_id: undefined }]);
    expect(page.text('summary')).toContain('failed to take in 1 message');
  });
});

it("shows a route's stalled trains and disruptions, in its row and among the events", () => {
  const kinds = ['STALLED_VEHICLE', 'LONG_GAP', 'LONG_GAP', 'SLOW_SECTION', 'REROUTE'];
  const service = serviceView({
    routes: [routeView('A', { stalled: 1 }), routeView('C')],
    openEvents: kinds.map((kind) => openEvent({ kind })),
  });
  const page = testPage({ service: () => service });
  expect(page.text('routes')).toMatch(
    /A Normal 8 of 9 1 stalled 2 long gaps 1 slow section 1 reroute – C Normal 8 of 9 –/,
  );
  expect(page.text('events')).toMatch(/Stalled vehicle.*Long gap.*Slow section.*Reroute/);
});
