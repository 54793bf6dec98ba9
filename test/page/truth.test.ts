/** What the page says of real and made-up service, as a browser shows it. */
import { describe, expect, it, onTestFinished } from 'vitest';
import { SILENT_LOG } from '../../src/common/silent-log.js';
import { loadGtfs } from '../../src/gtfs/load.js';
import { decode } from '../../src/index.js';
import { simulate } from '../../src/simulator/simulate.js';
import { folderOf } from '../gtfs/support.js';
import { capturePath, hasCaptures, readCapture, readCaptureSet } from '../support/captures.js';
import { startService } from '../support/cli.js';
import { startFeedServer } from '../support/feed-server.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { both, merged, poll, scheduled, STOPS, three, trip } from '../support/trips.js';
import { useChromium } from './chromium.js';
import { stalling, testPage, withNoTracks } from './fixtures.js';

const load = (name) => loadGtfs(capturePath(name), { log: SILENT_LOG, withSchedule: true });
const captured = (set) => readCaptureSet(set).map((bytes) => ({ feed: set, bytes }));
const drawnStops = (page) =>
  page.$$eval('.stops li', (items) => items.map(({ title }) => title.split(':')[0]));

describe.skipIf(lacks('chromium'))('the live page', () => {
  const { open, show } = useChromium();

  describe.skipIf(!hasCaptures)('on captures', () => {
    it.each([
      ['numbered-lines', false],
      ['numbered-lines', true],
      ['ace-rush', false],
      ['ace-rush', true],
    ])(
      'orders the stops of %s as every update and scheduled trip does (--gtfs: %s)',
      async (set, hasGtfs) => {
        const [gtfs, snapshots] = [await load('subway-schedule-2023.zip'), captured(set)];
        const stated = [
          ...snapshots.flatMap(({ bytes }) =>
            decode(bytes, { details: true }).details.tripUpdates.map(({ trip, stops }) => [
              trip.routeId,
              stops,
            ]),
          ),
          ...Array.from(gtfs.trips, ([id, { routeId }]) => [routeId, gtfs.stopTimes(id) ?? []]),
        ];
        const { page, shows } = await show(await testPage(hasGtfs ? { gtfs } : {}).see(snapshots));
        await shows('#chart', 'Southbound');
        const routes = await page.locator('#route-picker a').allInnerTexts();
        expect(routes.length).toBeGreaterThan(4);
        const reversed = new Set();
        for (const route of routes) {
          for (const direction of ['N', 'S']) {
            await page.goto(new URL(`/?route=${route}&direction=${direction}`, page.url()).href);
            const drawn = await drawnStops(page);
            expect(drawn.length).toBeGreaterThan(1);
            if (hasGtfs) expect(drawn.filter((id) => !gtfs.stops.has(id))).toEqual([]);
            const lists = stated
              .filter(([routeId]) => routeId === route)
              .map(([, stops]) => stops.map(({ stopId }) => stopId).join());
            for (const list of new Set(lists)) {
              const ids = list.split(',').filter((id) => drawn.includes(id));
              ids.forEach(
                (id, at) =>
                  drawn.indexOf(id) < drawn.indexOf(ids[at - 1]) &&
                  reversed.add(`${route}: ${ids[at - 1]} ${id}`),
              );
            }
          }
        }
        expect([...reversed]).toEqual([]);
      },
    );

    it("keeps two railways' routes apart", async () => {
      const snapshots = ['lirr', 'metro-north'].map((feed) => ({
        feed,
        bytes: readCapture('railroads', `${feed}.pb`),
      }));
      const bytes = snapshots.map((each) => decode(each.bytes).time);
      const { text } = await show(
        await testPage().see(bytes[0] < bytes[1] ? snapshots : snapshots.toReversed()),
      );
      expect(await text('#route-picker')).toMatch(/1 lirr 1 metro-north/);
    });

    it('breaks no word and does not scroll sideways on a phone', async () => {
      const served = await testPage({
        gtfs: await load('subway-schedule-2023.zip'),
        isMonitor: true,
      }).see(captured('numbered-lines'));
      for (const width of [320, 390]) {
        const { page, overflow } = await show(served, '', { viewport: { width, height: 700 } });
        expect(await overflow()).toBe(0);
        expect(await page.evaluate(BROKEN_WORDS)).toEqual([]);
      }
    });
  });

  it('marks where a branch begins', async () => {
    const runs = [trip('main', 130), trip('branch', 130, { stops: ['S1', 'S2', 'X1', 'X2'] })];
    const { page } = await show(await testPage().see(poll(runs, both, { until: 300 })));
    expect(await page.getAttribute('.stops .branch', 'title')).toBe('X1: a branch from S2');
  });

  it('links an event to its mark, names its stop, and gives the present figures', async () => {
    const gtfs = {
      ...scheduled([]).gtfs,
      stops: new Map(STOPS.map((id) => [id, { name: `${id} Road`, parentStation: null }])),
    };
    const snapshots = stalling(1560);
    const served = await testPage({ gtfs, isMonitor: true }).see(snapshots.slice(0, 19));
    const { page, shows } = await show(served, 'route=R&direction=0');
    await shows(
      '#events',
      /Stalled vehicle Minor since 06:07 \(11 minutes\).*No progress for 11 minutes at S3 Road/,
    );
    expect(await page.locator('.mark:not(.band)').count()).toBe(0);

    await served.see(snapshots.slice(19));
    await shows('#events', /since 06:07 \(18 minutes\).*No progress for 18 minutes/);
    await page.getByRole('link', { name: 'Stalled vehicle' }).click();
    await shows('.tabs [aria-current=true]', 'Direction 1');
    const [mark, label] = await Promise.all(
      ['.mark.chosen', '.stops li[title=S3] span'].map((each) => page.locator(each).boundingBox()),
    );
    expect(Math.abs(mark.y + mark.height / 2 - (label.y + label.height / 2))).toBeLessThan(3);
  });

  it("draws another agency's buses by direction and lateness, in its own colours", async () => {
    const planned = [
      trip('late', 130, { direction_id: 0 }),
      trip('prompt', 130, { direction_id: 1 }),
    ];
    const { gtfs } = scheduled(planned);
    gtfs.routes = new Map([['R', { vehicleType: 'BUS', shortName: '70', color: 'AB1234' }]]);
    const late = (run, time) => {
      const [update, vehicle] = withNoTracks(run, time);
      for (const stop of update.trip_update.stop_time_update)
        stop.arrival.delay = stop.departure.delay = run.trip.trip_id === 'late' ? 400 : 0;
      return [update, vehicle];
    };
    gtfs.trips = new Map();
    gtfs.stopTimes = () => undefined;
    const { page, text, shows } = await show(
      await testPage({ gtfs }).see(poll(planned, late, { until: 600 })),
    );
    expect(await text('#chart')).toMatch(/Route 70: buses by lateness.*Over 5 min late/);
    expect(await text('main')).not.toMatch(/train|track|coverage/i);
    expect(await page.getAttribute('#routes .bullet rect', 'fill')).toBe('#AB1234');
    await page.getByRole('link', { name: 'Direction 1' }).click();
    await shows('#chart .legend', /^\s*On time\s*$/);
  });

  it("gives each of two agencies' routes with one id its own level", async () => {
    const fleet = (feed, lasts) =>
      poll(
        [0, 1, 2, 3, 4]
          .map((n) =>
            trip(`${feed}${n}`, 60, { stops: Array.from({ length: 20 }, (_, at) => `S${at}`) }),
          )
          .concat(
            trip(feed, 60, {
              route_id: 'Z',
              stops: Array.from({ length: 20 }, (_, at) => `Z${at}`),
            }),
          ),
        (run, time) => (time < lasts || run.trip.route_id === 'Z' ? both(run, time) : []),
        { feed, until: 1500 },
      );
    const { text } = await show(
      await testPage({ isMonitor: true }).see(merged(fleet('east', 9999), fleet('west', 300))),
    );
    expect(await text('#routes')).toMatch(/R east Normal 5 of 5 .*R west Critical 0 of 5/);
  });

  it('draws the last of many routes, and says that a route is unknown', async () => {
    const runs = Array.from({ length: 120 }, (_, n) => trip(`t${n}`, 130, { route_id: `${n}R` }));
    const served = await testPage().see(poll(runs, both, { until: 300 }));
    expect(await (await show(served, 'route=119R')).page.locator('#chart .train').count()).toBe(1);
    const other = await testPage().see(poll(three(), both, { until: 300 }));
    expect(await (await show(other, 'route=r')).text('#chart')).toContain(
      'The route “r” is unknown. Did you mean R?',
    );
  });

  it.each(['monitor', 'run'])(
    'of a live %s has fresh feeds at once, and says why one fails',
    async (command) => {
      const [first] = simulate({
        seed: 1,
        start: Date.now() / 1000 - 5,
        duration: 30,
        feeds: ['ace'],
      });
      const bytes = first.protobuf();
      const { stopId } = decode(bytes).arrivals[0];
      const gtfs = folderOf({ 'stops.txt': `stop_id,stop_name\n${stopId},Named Street\n` });
      const server = await startFeedServer();
      onTestFinished(server.close);
      server.set({ feed: 'ace', bytes });
      const args = [
        command,
        ...server.args('ace', 'dead'),
        '--gtfs',
        gtfs,
        '--time-zone',
        'Asia/Tokyo',
      ];
      const service = await startService(args, { cwd: scratchFolder() });
      onTestFinished(() => service.stop());

      const { text, shows } = await open(service.url);
      await shows('#feeds', /ace Fresh .*dead Failing .*503/);
      expect(await text('#summary')).toMatch(/Asia\/Tokyo.*Fresh feeds 1 of 2/);
      expect(await service.metric('trackside_feed_up', 'ace')).toBe(1);
      expect((await service.get('/metrics')).body).toContain('trackside_feed_up{feed="dead"} 0');
      const { route_id: route, direction } = JSON.parse(
        (await service.get(`/api/stops/${stopId}`)).body,
      ).next[0];
      await (
        await open(`${service.url}/?route=${route}&direction=${direction}`)
      ).shows('#chart', 'Named Street');
    },
  );
});

/** The words of five letters or more that are set on two lines. */
const BROKEN_WORDS = `(() => {
  const broken = [];
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    for (const { 0: word, index } of texts.currentNode.data.matchAll(/[a-z]{5,}/gi)) {
      const range = new Range();
      range.setStart(texts.currentNode, index);
      range.setEnd(texts.currentNode, index + word.length);
      if (new Set([...range.getClientRects()].map(({ top }) => top)).size > 1) broken.push(word);
    }
  }
  return broken;
})()`;
