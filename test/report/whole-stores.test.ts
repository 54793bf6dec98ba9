import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { getOrCreate } from '../../src/common/collections.js';
import { decode } from '../../src/feed/decode.js';
import { loadGtfs } from '../../src/gtfs/load.js';
import { capturePath, hasCaptures, readCaptureSet } from '../support/captures.js';
import { trackside } from '../support/cli.js';
import { runCommand } from '../support/in-process.js';
import { recordingLog } from '../support/log.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { useBrowser, write } from './support.js';

/** By route, every order of stops that a trip update states. */
function statedOrders(capture) {
  const orders = new Map();
  for (const bytes of readCaptureSet(capture)) {
    for (const { trip, stops } of decode(bytes, { details: true }).details.tripUpdates)
      getOrCreate(orders, trip.routeId, () => new Set()).add(
        stops.map(({ stopId }) => stopId).join(),
      );
  }
  return orders;
}

describe.skipIf(lacks('chromium'))('the report', () => {
  const open = useBrowser();

  it("marks a copy of the demo's store as simulated", async () => {
    const cwd = scratchFolder();
    expect((await trackside(['demo'], { cwd })).code).toBe(0);
    const copy = join(cwd, 'copy.duckdb');
    copyFileSync(join(cwd, 'trackside-demo.duckdb'), copy);
    for (const args of [[], ['--from', '2025-01-15']])
      expect(await (await open(await write(copy, ...args))).words('.simulated')).toContain(
        'Simulated',
      );
  }, 60_000);

  it.skipIf(!hasCaptures).each([
    ['numbered-lines', 'subway-schedule-2023.zip'],
    ['ace-rush', 'subway-schedule-2026.zip'],
  ])(
    'draws the stops of %s in the order of its trip updates and schedule',
    async (capture, zip) => {
      const db = join(scratchFolder(), 'store.duckdb');
      await runCommand(['replay', capturePath(capture), '--out', db]);
      const gtfs = await loadGtfs(capturePath(zip), { log: recordingLog(), withSchedule: true });
      const stated = statedOrders(capture);

      for (const args of [[], ['--gtfs', capturePath(zip)]]) {
        const { page } = await open(await write(db, ...args));
        const charts = await page.locator('.line').evaluateAll((lines) =>
          lines.map((line) => ({
            route: line.querySelector('.bullet').textContent.trim(),
            drawn: [...line.querySelectorAll('.stops li')].map(({ title }) => title.split(':')[0]),
          })),
        );
        expect(charts.flatMap(({ drawn }) => drawn).length).toBeGreaterThan(200);
        const reversed = charts.flatMap(({ route, drawn }) =>
          [
            ...[...stated.get(route)].map((order) => order.split(',')),
            ...gtfs.patternsOf(route).map(({ stopIds }) => stopIds),
          ].flatMap((order) =>
            order
              .filter((stop) => drawn.includes(stop))
              .flatMap((stop, at, all) =>
                drawn.indexOf(stop) < drawn.indexOf(all[at - 1])
                  ? `${route}: ${all[at - 1]} ${stop}`
                  : [],
              ),
          ),
        );
        expect([...new Set(reversed)]).toEqual([]);
        if (args.length > 0)
          expect(
            charts.flatMap(({ drawn }) => drawn).filter((stop) => !gtfs.stops.has(stop)),
          ).toEqual([]);
        // The 5 southbound stalled, and the few headways that were seen whole are short.
        if (capture === 'numbered-lines')
          expect(await page.innerText('#waits tbody')).toMatch(
            /5\s+Southbound\s+too few\s+too few/,
          );
      }
    },
    60_000,
  );
});
