import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ALERTS } from '../../src/tables/alerts.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { at, DAY, service, stored, useBrowser, write } from './support.js';

const folder = scratchFolder(afterAll);
let db;
beforeAll(async () => {
  const over = (travel_seconds) => ({
    previous_stop_id: 'A00S',
    travel_seconds,
    scheduled_headway_seconds: 120,
  });
  const calls = [
    ...[-2, -1].flatMap((day) => service('A', day * DAY, [2, 2], over(90))),
    ...service('A', 0, [2, 2], over(120)),
    ...service('A', DAY + 60, [1, 3], over(140)),
    ...[-2, -1, 0, 1].flatMap((day) => service('C', day * DAY, [2, 2], over(day < 0 ? 90 : 95))),
  ];
  const alert = (header_text, route, from, to) => ({
    alert_id: header_text,
    header_text,
    affected_routes: [route],
    active_periods: [{ start: at(from), end: at(to) }],
    feed_timestamp: at(-DAY),
    ingest_time: at(-DAY),
  });
  const alerts = [
    alert('<b>Signals</b>', 'A', 60, DAY),
    alert('Over', 'A', -DAY, 60 - DAY),
    alert('Works', 'C', 0, 5),
  ];
  db = await stored(
    [
      [STOP_EVENTS, calls],
      [ALERTS, alerts],
    ],
    folder,
  );
});

it.each([
  [['--from', '2025-03-01', '--to', '2025-03-02'], 'has no calls from 2025-03-01 to 2025-03-02'],
  [['--from', '2025-01-16', '--to', '2025-01-15'], 'is after --to'],
  [['--from', '2025-01-15', '--day', '2025-01-15'], 'either --day'],
  [['--to', '2025-01-15'], '--to needs --from'],
  [['--from', '1925-01-15'], 'at most 366 days'],
  [['--from', '2025-01-15', '--routes', 'F'], 'That range has A, C.'],
])('refuses %s', async (args, why) => {
  await expect(write(db, ...args)).rejects.toThrow(why);
});

describe.skipIf(lacks('chromium'))('the report of a range of days', () => {
  const open = useBrowser();

  it('gives each measure by day and by hour, against the period before', async () => {
    const { page, words } = await open(
      await write(db, '--from', '2025-01-15', '--to', '2025-01-16'),
      320,
    );
    expect(await words('#worst')).toMatch(/A Southbound 0:15 Thu,? 16 Jan · 20 headways$/);
    expect(await words('#waits tbody')).toMatch(
      /^A Southbound 0:08 \+0:08 1:08 \+0:08 75 % −25 0 % same 40 42 C/,
    );
    expect(await words('#slower tbody')).toBe('A Southbound A00S → A01S 1:30 2:10 +0:40 42');
    expect(await words('#alert-list')).toMatch(
      /^C Works .* A <b>Signals<\/b> Between Wed,? 15 Jan 09:00 and Thu,? 16 Jan 08:00$/,
    );

    await page.click('#line-1 .figures summary');
    expect(await words('#line-1 .figures tbody')).toMatch(
      /15 Jan 0:00 same 1:00 .*16 Jan 0:15 \+0:15 1:15 .* 08:00 0:00 same 1:00 .* 09:00 0:15 1:15 /,
    );
    const byDay = page.locator('#line-1 [aria-label="Mean wait by day"]');
    expect(await byDay.locator('.present').first().getAttribute('d')).toBe('M1 32L3 24');
    expect(await byDay.locator('.earlier').first().getAttribute('d')).toBe('M1 32L3 32');
    expect(await page.locator('#line-1 [aria-label$="by hour"]').count()).toBe(4);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(320);
  });

  it('says that the period before has no data, and keeps to the chosen routes', async () => {
    const { words } = await open(await write(db, '--from', '2025-01-12', '--routes', 'C'));
    expect(await words('#summary')).toMatch(
      /no data for the period before.*4 of 5.*Slower sections Unknown/,
    );
    expect(await words()).not.toMatch(/Signals|A Southbound|same|NaN|undefined/);
  });
});
