import { join } from 'node:path';
import { expect, it } from 'vitest';
import { capturePath, hasCaptures } from '../../support/captures.js';
import { jsonLines, trackside } from '../../support/cli.js';
import { scratchFolder } from '../../support/scratch.js';

it.skipIf(!hasCaptures)(
  'matches the routes that ran to plan on a holiday, and warns of the others',
  { timeout: 120_000 },
  async () => {
    const db = join(scratchFolder(), 'numbered.duckdb');
    const gtfs = capturePath('subway-schedule-2023.zip');
    const { stderr } = await trackside([
      'replay',
      capturePath('numbered-lines'),
      '--gtfs',
      gtfs,
      '--out',
      db,
    ]);
    const ask = async (sql) =>
      jsonLines((await trackside(['query', '--json', '--db', db, sql])).stdout);

    const routes = await ask(`SELECT route_id, count(scheduled_arrival) / count(*) AS share
      FROM stop_events WHERE route_id IN ('6', '7', 'GS') GROUP BY ALL`);
    expect(routes).toHaveLength(3);
    expect(routes.filter(({ share }) => share < 0.98)).toEqual([]);

    const runs = await ask('SELECT DISTINCT run_id, scheduled_trip_id FROM stop_events');
    const matched = runs.map((run) => run.scheduled_trip_id).filter(Boolean);
    expect(new Set(matched).size).toBe(matched.length);
    expect(new Set(runs.map((run) => run.run_id)).size).toBe(runs.length);

    const unseen = await ask('SELECT DISTINCT status FROM trips_performed WHERE run_id IS NULL');
    expect(unseen).toEqual([{ status: 'UNKNOWN' }]);

    const share = ((100 * matched.length) / runs.length).toFixed(1);
    expect(stderr).toContain(
      `Matched ${matched.length} of ${runs.length} runs to the schedule (${share} %).`,
    );
    const warned = [...stderr.matchAll(/(\w+) \(\d+ of \d+ matched\)/g)].map(([, route]) => route);
    expect(warned.sort()).toEqual(['2', '3', '5']);
  },
);
