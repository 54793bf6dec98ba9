import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { describe, expect, it, onTestFinished } from 'vitest';
import { timeZone } from '../../src/common/time-zone.js';
import { isoTime } from '../../src/common/time.js';
import { NO_GTFS } from '../../src/gtfs/gtfs.js';
import { createDuckDbSink } from '../../src/sinks/duckdb/sink.js';
import { SERVICE_EVENTS } from '../../src/tables/monitor/service-events.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { writeReport } from '../../src/web/report/report.js';
import { HOSTILE, openEvent, START } from '../page/fixtures.js';
import { OFFLINE } from '../support/browser.js';
import { trackside } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks, tools } from '../support/tools.js';

const at = (minute) => isoTime(START + 60 * minute);
const blank = (table) => Object.fromEntries(table.columns.map(({ name }) => [name, null]));

/** A call so many minutes after 08:00, and so many after the platform's previous train. */
const call = (route, minute, headway, more) => ({
  ...blank(STOP_EVENTS),
  row_id: `${route} ${minute} ${more?.stop_id} ${more?.service_date}`,
  service_date: '2025-01-15',
  feed_id: 'ace',
  route_id: route,
  direction: 'S',
  run_id: `${route} ${minute}`,
  stop_id: 'A01S',
  platform_id: more?.stop_id ?? 'A01S',
  call: 'THROUGH',
  arrived_at: at(minute),
  departed_at: at(minute + 0.5),
  is_sighted: true,
  is_final: true,
  stop_headway_seconds: headway === null ? null : 60 * headway,
  ...more,
});

/** The A's headways are 2 and 8 minutes, with a C inside the second. */
const SHARED = [call('A', 0, null), call('A', 2, 2), call('C', 5, 3), call('A', 10, 5)];

async function stored(calls, events) {
  const path = join(scratchFolder(), 'store.duckdb');
  const sink = createDuckDbSink({ path });
  await sink.open(events ? [STOP_EVENTS, SERVICE_EVENTS] : [STOP_EVENTS]);
  await sink.write(STOP_EVENTS, calls);
  const whole = (event, id) => ({ ...blank(SERVICE_EVENTS), ...event, row_id: `${id}` });
  if (events) await sink.write(SERVICE_EVENTS, events.map(whole));
  await sink.close();
  return path;
}

async function report(calls, { events, ...request } = {}) {
  const path = await stored(calls, events);
  const out = `${path}.html`;
  const zone = timeZone('America/New_York');
  await writeReport({
    store: { kind: 'duckdb', path },
    routes: [],
    gtfs: NO_GTFS,
    zone,
    out,
    ...request,
  });
  const [, body] = readFileSync(out, 'utf8').split('<body>');
  return { out, text: body.replace(/<[^>]*>/g, ' ').replace(/\s+/g, ' ') };
}

describe('waits', () => {
  it("are the route's, and not the platform's", async () => {
    const { text } = await report(SHARED, { routes: ['A'] });
    expect(text).toContain('Median headway 5:00 known for 2 of 3 calls');
    expect(text).toContain('Longest headway 8:00 08:02 to 08:10');
    expect(text).toMatch(/Mean wait 3:24 .* Excess wait 0:54 over that of even headways/);
    expect(text).toContain('Trains 3 journeys on 1 route');
  });

  it("leave out a headway that spans another route's NULL one", async () => {
    const { text } = await report([...SHARED, call('C', 40, null), call('A', 41, 1)], {
      routes: ['A'],
    });
    expect(text).toMatch(/known for 2 of 4 calls.*Mean wait 3:24/);
  });

  it('allow for trains that were not stored, but not across a gap', async () => {
    const around = { last_listed_at: at(11), first_gone_at: at(17) };
    const { text } = await report([call('A', 0, null), call('A', 10, 5, around), call('A', 30, 2)]);
    expect(text).toMatch(/known for 1 of 3 calls.*Mean wait 5:00/);
    expect(text).toContain('ace 08:11 to 08:17 6 min');
  });

  it('do not count as excess a change of frequency between hours', async () => {
    const calls = [call('A', 51, null), call('A', 53, 2), call('A', 55, 2), call('A', 65, 10)];
    expect((await report(calls)).text).toMatch(/Mean wait 3:51 .* Excess wait 0:00/);
  });

  it('are set against an uneven schedule, where there is one', async () => {
    const times = [-30, 0, 4, 10, 50].map((minute) => START + 60 * minute);
    const callsBetween = (_, from, to) => times.filter((time) => time > from && time <= to).length;
    const { text } = await report(SHARED, { routes: ['A'], gtfs: { ...NO_GTFS, callsBetween } });
    // 3:24 less (16 + 36) / 20 minutes, with departures located to within 5 seconds.
    expect(text).toMatch(/Excess wait 0:(4[6-9]|50) over the schedule’s/);
  });
});

it('gives run times, dwells, tracks and how complete the data is', async () => {
  const next = (minute, run_seconds, actual_track, more) =>
    call('A', minute, null, {
      stop_id: 'A02S',
      previous_stop_id: 'A01S',
      dwell_seconds: 30,
      scheduled_track: '1',
      arrival_source: 'OBSERVED',
      run_seconds,
      actual_track,
      ...more,
    });
  const { text } = await report([
    next(1, 60, '1'),
    next(2, 70, '1'),
    next(3, 200, '3', { is_final: false, is_sighted: false, arrival_source: 'PREDICTED' }),
    next(4, null, null, { arrived_at: null, departed_at: null }),
  ]);
  expect(text).toContain('A01S → A02S 3 1:10 0:30 1:40 3:50');
  expect(text).toContain('A02S 3 – – 1 (67 %), 3 (33 %) 1');
  expect(text).toContain('A 3 67 % 100 % 0 % 67 % 33 % 100 % 100 % 1');
  expect(text).toContain('1 call with no time');
  expect(text).toMatch(/shown by id.*--gtfs.*The store has no events/);
  expect(text).not.toMatch(/NaN|undefined|Infinity/);
});

it("lists the events of the day and of the chosen routes, in the agency's time", async () => {
  const events = [
    openEvent({ evidence: 'late evening', event_time: at(15 * 60) }),
    openEvent({ evidence: 'next day', event_time: at(16 * 60) }),
    openEvent({ evidence: 'other route', route_id: 'C' }),
  ];
  const { text } = await report(SHARED, { events, routes: ['A'] });
  expect(text).toMatch(/23:00 trip · late evening/);
  expect(text).not.toMatch(/next day|other route/);
});

it('takes the newest day, and says what the store holds when asked for something else', async () => {
  const db = await stored([...SHARED, call('E', -1440, null, { service_date: '2025-01-14' })]);
  const run = (...args) => trackside(['report', '--db', db, ...args], { cwd: scratchFolder() });
  expect((await run('--route', 'A', '--route', 'C')).stderr).toContain('4 calls of 2025-01-15');
  await expect(report(SHARED, { day: '2025-02-01' })).rejects.toThrow('It holds 2025-01-15.');
  await expect(report(SHARED, { routes: ['E'] })).rejects.toThrow('That day has A, C.');
  await expect(report([])).rejects.toThrow('holds no stop events');
  expect(await run('--out', db)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('FILE.html'),
  });
});

it.skipIf(lacks('chromium'))(
  'keeps feed text as text, loads nothing, and fits a phone',
  async () => {
    const text = `</title></svg></head>$&${HOSTILE}`.slice(0, 48);
    const fields = [
      'feed_id',
      'direction',
      'train_id',
      'stop_id',
      'previous_stop_id',
      'actual_track',
    ];
    const hostile = {
      ...Object.fromEntries(fields.map((name) => [name, text])),
      scheduled_track: '1',
    };
    const { out } = await report(
      [call(HOSTILE, 0, null, hostile), call(HOSTILE, 20, 20, hostile)],
      {
        events: [openEvent({ route_id: HOSTILE, vehicle_id: HOSTILE, evidence: HOSTILE })],
        gtfs: {
          ...NO_GTFS,
          stops: new Map([[text, { name: HOSTILE }]]),
          routes: new Map([[HOSTILE, { longName: HOSTILE }]]),
        },
      },
    );
    const browser = await chromium.launch({ executablePath: tools.chromium.path, args: OFFLINE });
    onTestFinished(() => browser.close());
    const page = await browser.newPage({ viewport: { width: 375, height: 700 }, offline: true });
    const seen = [];
    page.on('request', (request) => seen.push(request.url()));
    page.on('console', (line) => seen.push(line.text()));
    const url = pathToFileURL(out).href;
    await page.goto(url);

    expect(seen).toEqual([url]);
    expect(await page.locator('img, script').count()).toBe(0);
    expect(await page.textContent('.stops span')).toBe(HOSTILE);
    expect(await page.textContent('.train title')).toBe(text);
    expect(await page.innerText('#events')).toContain(HOSTILE);
    expect(await page.evaluate('getComputedStyle(document.body).fontSize')).toBe('13px');
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(375);

    // The policy is the second guard: it stops a script that did get in.
    const script = '<script>document.title = "ran"</script>';
    writeFileSync(out, readFileSync(out, 'utf8').replace('<main>', script));
    await page.reload();
    expect(await page.title()).toBe('Trackside report, 2025-01-15');
  },
);
