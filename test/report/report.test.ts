import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { timeZone } from '../../src/common/time-zone.js';
import { NO_GTFS } from '../../src/gtfs/gtfs.js';
import { SERVICE_EVENTS } from '../../src/tables/monitor/service-events.js';
import { SYSTEM_STATUS } from '../../src/tables/monitor/windows.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { writeReport } from '../../src/web/report/report.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { at, call, DAY, service, stored, useBrowser, write } from './support.js';

const HOSTILE = `"'><img src=x onerror=alert(1)>&lt;`;

const event = (minute, more) => ({
  event_time: at(minute),
  kind: 'STALLED_VEHICLE',
  level: 'MINOR',
  feed_id: 'ace',
  route_id: 'E',
  evidence: 'No progress.',
  ...more,
});

const status = (minute) => ({
  status_time: at(minute),
  overall_status: 'NORMAL',
  ...Object.fromEntries(
    SYSTEM_STATUS.columns.filter(({ type }) => type === 'INTEGER').map(({ name }) => [name, 0]),
  ),
});

const folder = scratchFolder(afterAll);
let db;
beforeAll(async () => {
  const tracks = { scheduled_track: '1', actual_track: '1' };
  const calls = [
    ...service('A', 0, [5, 5], tracks),
    ...service('C', 0, [2, 8], tracks),
    ...[null, 1, 1, 1].map((headway, minute) => call('E', minute, headway)),
    call('E', 9, null, { stop_id: 'A01N', direction: 'N' }),
    call('A', -DAY, null),
    call('A', -2 * DAY, null),
  ];
  const stall = { stop_id: 'A01S', since: at(20), vehicle_id: 'one' };
  const events = [
    event(30, { ...stall, evidence: 'No progress at A01S.' }),
    event(40, { ...stall, kind: 'STALL_ENDED', level: 'NORMAL' }),
    event(15 * 60, { evidence: 'Late evening.' }),
    event(16 * 60, { evidence: 'Next day.' }),
  ];
  const minutes = [status(-DAY), status(30 - DAY)];
  db = await stored(
    [
      [STOP_EVENTS, calls],
      [SERVICE_EVENTS, events],
      [SYSTEM_STATUS, minutes],
    ],
    folder,
  );
});

async function withGtfs(path, gtfs) {
  const out = join(scratchFolder(), 'report.html');
  const zone = timeZone('America/New_York');
  await writeReport({
    store: { kind: 'duckdb', path },
    routes: [],
    gtfs: { ...NO_GTFS, ...gtfs },
    zone,
    out,
  });
  return out;
}

it('says what the store holds when it is asked for something else', async () => {
  await expect(write(db, '--day', '2025-02-01')).rejects.toThrow(
    'It holds 2025-01-13, 2025-01-14, 2025-01-15.',
  );
  await expect(write(db, '--route', 'F')).rejects.toThrow('That day has A, C, E.');
  await expect(write(await stored([[STOP_EVENTS, []]]))).rejects.toThrow('holds no stop events');
  await expect(write(db, '--out', db)).rejects.toThrow('FILE.html');
});

describe.skipIf(lacks('chromium'))('the report of a day', () => {
  const open = useBrowser();
  const ofCalls = async (calls) => open(await write(await stored([[STOP_EVENTS, calls]])));

  it('leads with the worst, and withholds a wait that rests on too few headways', async () => {
    const { page, words } = await open(await write(db));
    expect(await page.locator('main > section').nth(1).getAttribute('id')).toBe('worst');
    expect(await words('#worst')).toContain(
      'E Southbound Minor From 08:20 · Stalled vehicle at A01S',
    );
    // (4 + 64) / 20 minutes for the C.
    expect(await words('#waits tbody')).toMatch(
      /^C Southbound 0:5\d 3:24 20 21 A Southbound 0:00 2:30 20 21 .*E Southbound too few too few 3 4$/,
    );
    expect(await words()).not.toMatch(/NaN|undefined|Infinity|false/);
  });

  it('takes headways as they are stored, and sets them against the schedule', async () => {
    const { words } = await ofCalls([
      ...service('A', -480, [2, 8], { scheduled_headway_seconds: 240 }),
      call('C', 15, null, { arrived_at: null }),
      call('A', 20, 11.5, { stop_id: 'A27S', scheduled_headway_seconds: 240 }),
    ]);
    expect(await words('#worst')).toContain(
      'A Southbound 11:30 08:08 to 08:20 · at A27S, scheduled 4:00',
    );
    // (10 × 68 + 132.25) / 223 minutes, less 2.
    expect(await words('#waits')).toContain('A Southbound 1:39 3:39');
  });

  it('links an event to its mark on the chart of its direction, and names its station', async () => {
    const { page, words } = await open(
      await withGtfs(db, { stops: new Map([['A01S', { name: 'Inwood' }]]) }),
    );
    expect(await words('#events')).toMatch(/at Inwood \(A01S\).*23:00 Late evening\.$/);
    await page.locator('.line').evaluateAll((all) => all.forEach((each) => (each.open = false)));
    await page.click('#events a:text("Stall ended")');
    await expect.poll(() => words('.line[open] h2')).toBe('E Southbound');
    expect(await page.locator('.mark').count()).toBe(1);
    // From 08:20 to 08:40, on an axis of 102.5 minutes from 07:59.
    const mark = page.locator('.mark:target');
    expect([await mark.getAttribute('x'), await mark.getAttribute('width')]).toEqual([
      '20.49%',
      '19.51%',
    ]);
  });

  it.each([
    [['--route', 'A'], 'The chosen routes had no event. This date has 3 events on others.'],
    [['--day', '2025-01-14'], 'The monitor found no event. Its records run from 08:00 to 08:30.'],
    [['--day', '2025-01-13'], 'This date was not monitored'],
  ])('says why it has no event with %s', async (args, why) => {
    expect(await (await open(await write(db, ...args))).words('#events')).toContain(why);
  });

  it('counts calls off their track only where the feed can show that', async () => {
    const { words } = await open(await write(db));
    expect(await words('#summary')).toContain('Off scheduled track Unknown');
    expect(await words()).not.toContain('Off track');
    const on = (feed_id, actual_track) => ({ feed_id, scheduled_track: '1', actual_track });
    const mixed = await ofCalls([
      call('A', 0, null, on('ace', '1')),
      call('1', 0, null, on('1', '1')),
      call('1', 5, 5, on('1', '2')),
    ]);
    expect(await mixed.words('#summary')).toContain('Off scheduled track 1 of 2 calls');
  });

  it('gives travel times through a timing point, and how complete the data is', async () => {
    const run = (minute, travel_seconds) =>
      [
        {
          station_id: 'A01',
          last_listed_at: at(minute),
          first_gone_at: at(minute + (minute === 0 ? 6 : 1)),
        },
        { stop_id: 'A58S', previous_stop_id: 'A01S', travel_seconds: 20 },
        {
          stop_id: 'A02S',
          station_id: 'A02',
          previous_stop_id: 'A58S',
          travel_seconds,
          dwell_seconds: 30,
        },
      ].map((more, index) =>
        call('A', minute + index, null, { run_id: `${minute}`, snapshots_seen: 1, ...more }),
      );
    const untimed = call('A', 4, null, { arrived_at: null, departed_at: null });
    const { words } = await ofCalls([...run(0, 60), ...run(8, 70), ...run(12, 200), untimed]);
    expect(await words()).toContain('A01S → A02S 3 1:30 – 0:30');
    expect(await words()).not.toContain('A58S');
    expect(await words('#completeness')).toMatch(/1 call with no time.*ace 08:00 to 08:06 6 min/);
  });

  it('shows another agency in its own terms, and apart from a namesake', async () => {
    const bus = (feed_id, direction, vehicle_id, minute) =>
      call('1', minute, null, {
        feed_id,
        direction,
        vehicle_id,
        train_id: null,
        departure_delay_seconds: 400,
      });
    const calls = [
      bus('east', '0', 'a', 0),
      bus('east', '1', 'b', 1),
      bus('east-vehicles', '0', 'a', 2),
      bus('west', '0', 'c', 3),
    ];
    const routes = new Map([['1', { shortName: '1', color: '123456', vehicleType: 'BUS' }]]);
    const { page, words } = await open(
      await withGtfs(await stored([[STOP_EVENTS, calls]]), { routes }),
    );
    expect(await words('.line h2')).toBe(
      '1 Direction 0 (east) 1 Direction 1 (east) 1 Direction 0 (west)',
    );
    expect(await words()).toMatch(
      /Buses 4 journeys on 2 routes.*Buses by lateness.*Over 5 min late/,
    );
    expect(await words('body')).not.toMatch(/\btrains?\b|\btracks?\b|subway/i);
    expect(await page.getAttribute('.bullet rect', 'fill')).toBe('#123456');
  });

  it('prints every route, each chart within a page, with hours that can be read', async () => {
    const stops = Array.from({ length: 80 }, (_, index) => ({
      stop_id: `A long name of stop ${index}`,
    }));
    const calls = [...'ABCDEF'].flatMap((route) =>
      [-470, 900].flatMap((start) =>
        stops.map((stop, index) =>
          call(route, start + index / 2, 5, { ...stop, run_id: `${route}${start}` }),
        ),
      ),
    );
    // What A4 leaves of its width, and Letter of its height.
    const [width, height] = [703, 965];
    const { page } = await open(await write(await stored([[STOP_EVENTS, calls]])), width);
    await page.emulateMedia({ media: 'print' });
    const charts = await page.locator('.trains').evaluateAll((all) =>
      all.map((chart) => {
        const boxes = [...chart.querySelectorAll('text')]
          .map((each) => each.getBoundingClientRect())
          .filter((box) => box.width > 0);
        return {
          isShown: chart.checkVisibility(),
          height: chart.getBoundingClientRect().height,
          right: chart.querySelector('.canvas > svg').getBoundingClientRect().right,
          labels: boxes.length,
          overprints: boxes.some((box, index) => box.left < boxes[index - 1]?.right),
          breaks: getComputedStyle(chart).breakInside,
        };
      }),
    );
    expect(charts).toHaveLength(6);
    for (const chart of charts) {
      expect(chart).toMatchObject({ isShown: true, overprints: false, breaks: 'avoid' });
      expect(chart.labels).toBeGreaterThan(5);
      expect(chart.height).toBeLessThan(height);
      expect(chart.right).toBeLessThanOrEqual(width);
    }
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);
  });

  it('keeps feed text as text, loads nothing, and fits a phone', async () => {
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
    const path = await stored([
      [STOP_EVENTS, [call(HOSTILE, 0, null, hostile), call(HOSTILE, 20, 20, hostile)]],
      [SERVICE_EVENTS, [event(5, { route_id: HOSTILE, vehicle_id: HOSTILE, evidence: HOSTILE })]],
    ]);
    const out = await withGtfs(path, {
      stops: new Map([[text, { name: HOSTILE }]]),
      routes: new Map([[HOSTILE, { longName: HOSTILE }]]),
    });
    const { page, seen } = await open(out, 320);

    expect(seen).toEqual([pathToFileURL(out).href]);
    expect(await page.locator('img, script').count()).toBe(0);
    expect(await page.textContent('.stops span')).toBe(HOSTILE);
    expect(await page.textContent('.train title')).toBe(text);
    expect(await page.innerText('#events')).toContain(HOSTILE);
    expect(await page.evaluate('getComputedStyle(document.body).fontSize')).toBe('13px');
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(320);

    // The policy is the second guard: it stops a script that did get in.
    const script = '<script>document.title = "ran"</script>';
    writeFileSync(out, readFileSync(out, 'utf8').replace('<main>', script));
    await page.reload();
    expect(await page.title()).toBe('Trackside report, 2025-01-15');
  });
});
