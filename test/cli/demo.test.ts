import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { jsonLines, trackside } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';

it('the demo says that it is simulated, and `query` reads what it wrote', async () => {
  const cwd = scratchFolder();
  const query = (...args) => trackside(['query', ...args], { cwd });
  const demo = await trackside(['demo'], { cwd });
  expect(demo.code).toBe(0);
  expect(demo.stdout).toMatch(/The latest calls.*Coverage by route, on simulated data.*Try next/s);

  expect(demo.stdout).toContain('is in trackside-demo.html');
  expect(readFileSync(join(cwd, 'trackside-demo.html'), 'utf8')).toMatch(
    /Simulated data.*Every route/s,
  );

  const [, arrivals, withTrack] = /^A +(\d+) +(\d+) +[\d.]+ %/m.exec(demo.stdout).map(Number);
  const sql = `SELECT count(*) AS arrivals, count(actual_track) AS withTrack, max(feed_timestamp) AS last
               FROM vehicle_positions_enriched WHERE route_id = 'A'`;
  const counted = await query('--json', sql);
  expect(jsonLines(counted.stdout)).toEqual([
    { arrivals, withTrack, last: '2025-01-15T13:29:33.000Z' },
  ]);
  expect(counted.stderr).toContain('simulated');

  const [, suggestion] = /trackside query "(.*)"/.exec(demo.stdout);
  const answer = (await query(suggestion)).stdout;
  expect(answer.trim().split('\n')).toHaveLength(2 + 26);
  // The C comes every 4 minutes, on tracks that it shares with the E, which comes every 3.
  const [, headway, lateness] = /^C +([\d.]+) +(-?[\d.]+)$/m.exec(answer).map(Number);
  expect(Math.abs(headway - 240)).toBeLessThan(45);
  expect(lateness).toBeGreaterThan(0);
  expect(demo.stdout).toMatch(/station.*lateness.*Line \w at \d+ St/s);
  expect((await query("SELECT 7 AS n, NULL AS none, DATE '2024-02-08' AS day")).stdout).toBe(
    'n  none  day\n─  ────  ──────────\n7  NULL  2024-02-08\n',
  );
  expect(await query('DELETE FROM vehicle_positions_enriched')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('read-only'),
  });
  expect((await query('SELECT nothing_such')).stderr).toMatch(
    /^error: Binder Error.*nothing_such/m,
  );
});
