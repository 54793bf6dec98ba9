import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { isoTime } from '../../src/common/time.js';
import { createDuckDbSink } from '../../src/sinks/duckdb/sink.js';
import { OFFLINE } from '../support/browser.js';
import { runCommand } from '../support/in-process.js';
import { scratchFolder } from '../support/scratch.js';
import { tools } from '../support/tools.js';

export const DAY = 1440;

/** So many minutes after 08:00 in New York on 15 January 2025. */
export const at = (minute) => isoTime(Date.parse('2025-01-15T13:00Z') / 1000 + 60 * minute);

/** A call of the subway, so many minutes after the previous one of its route. */
export const call = (route, minute, headway, more) => ({
  service_date: at(minute - 13 * 60 + 8 * 60).slice(0, 10),
  feed_id: 'ace',
  route_id: route,
  direction: 'S',
  run_id: `${route} ${minute}`,
  train_id: `${route} ${minute}`,
  stop_id: 'A01S',
  platform_id: more?.stop_id ?? 'A01S',
  call: 'THROUGH',
  arrived_at: at(minute),
  departed_at: at(minute + 0.5),
  is_sighted: true,
  is_final: true,
  route_headway_seconds: headway === null ? null : 60 * headway,
  ...more,
});

/** A first call, and then these headways in turn, ten times. */
export function service(route, start, headways, more) {
  let minute = start;
  const all = Array.from({ length: 10 }, () => headways).flat();
  return [
    call(route, start, null, more),
    ...all.map((each) => call(route, (minute += each), each, more)),
  ];
}

/** Takes pairs of a table and its rows, and fills in the columns that they lack. */
export async function stored(tables, folder = scratchFolder()) {
  const path = join(folder, 'store.duckdb');
  const sink = createDuckDbSink({ path });
  await sink.open(tables.map(([table]) => table));
  for (const [table, rows] of tables) {
    const blank = Object.fromEntries(
      table.columns.map(({ name, mode }) => [name, mode === 'REPEATED' ? [] : null]),
    );
    await sink.write(
      table,
      rows.map((row, id) => ({ ...blank, ...row, row_id: `${id}` })),
    );
  }
  await sink.close();
  return path;
}

export async function write(db, ...args) {
  const out = join(scratchFolder(), 'report.html');
  await runCommand(['report', '--db', db, '--out', out, ...args]);
  return out;
}

/** One browser for a file's tests. Gives a function that opens a report in it. */
export function useBrowser() {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: tools.chromium.path, args: OFFLINE });
  });
  afterAll(() => browser?.close());
  return async (file, width = 1280) => {
    const page = await browser.newPage({ viewport: { width, height: 800 }, offline: true });
    onTestFinished(() => page.close());
    const seen = [];
    page.on('request', (request) => seen.push(request.url()));
    page.on('console', (line) => seen.push(line.text()));
    await page.goto(pathToFileURL(file).href);
    const words = async (selector = 'main') =>
      (await page.locator(selector).allInnerTexts()).join(' ').replace(/\s+/g, ' ');
    return { page, seen, words };
  };
}
