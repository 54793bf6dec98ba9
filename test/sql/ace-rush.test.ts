import { copyFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { judge } from '../../src/tools/compare/verdict.js';
import { scratchDatabase } from '../sinks/duckdb/support.js';
import { capturePath, hasCaptures, readCaptureSet } from '../support/captures.js';
import { ROOT } from '../support/cli.js';
import { toPollerJson } from '../support/poller-json.js';
import { addProductionTable } from '../support/production.js';
import { enrichAll } from '../support/in-order.js';
import { runCommand } from '../support/in-process.js';
import { change, compareFile, findingsOf, select, writeArrivals } from './support.js';

/** The four are trips renamed at a stop, which only the train id can follow. */
const FINDINGS = { NO_TRACK_IN_EITHER: 663, SAME_TRACK: 5964, TRACK_ONLY_IN_TRACKSIDE: 4 };

describe.skipIf(!hasCaptures)('ace-rush', () => {
  let folder, path;

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'trackside-test-'));
    path = join(folder, 'ace-rush.duckdb');
    const snapshots = readCaptureSet('ace-rush');
    await writeArrivals(path, await enrichAll(snapshots));
    await addProductionTable(path, snapshots.map(toPollerJson));
  });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  async function changed(sql) {
    const copy = scratchDatabase();
    copyFileSync(path, copy);
    await change(copy, sql);
    return copy;
  }

  it('gives the figures of the views, though every row stands twice', async () => {
    const doubled = await changed(
      'INSERT INTO vehicle_positions_enriched FROM vehicle_positions_enriched',
    );
    const [figures] = await select(
      doubled,
      `SELECT (SELECT count(*) FROM vehicle_positions_distinct) AS reports,
         (SELECT count(*) FROM arrivals) AS visits, count(DISTINCT arrival_id) AS ids,
         sum(sighting_count) AS sightings, count(actual_track) AS with_track,
         count(headway_seconds) AS headways, median(headway_seconds) AS headway,
         countif(headway_seconds < 45) AS too_close, median(dwell_seconds) AS dwell
       FROM headways`,
    );
    expect(figures).toEqual({
      reports: 6631,
      visits: 2380,
      ids: 2380,
      sightings: 6631,
      with_track: 2351,
      headways: 2151,
      headway: 300,
      too_close: 6,
      dwell: 60,
    });
    expect(await compareFile(doubled, '2024-02-08')).toEqual(await compareFile(path, '2024-02-08'));
  });

  it("answers the manual's examples", async () => {
    const examples = [...readFileSync(`${ROOT}docs/views.md`, 'utf8').matchAll(/```sql\n([^`]+)/g)];
    expect(examples).not.toEqual([]);
    const replayed = scratchDatabase();
    for (const name of ['numbered-lines', 'ace-rush'])
      await runCommand(['replay', capturePath(name), '--out', replayed]);
    for (const [, sql] of examples) expect(await select(replayed, sql), sql).not.toEqual([]);
  });

  it('gives the figures of the four queries', async () => {
    const comparison = await compareFile(path, '2024-02-08');
    expect(comparison.counts_by_status.rows).toEqual([
      ['production', 'INCOMING_AT', 42, 0],
      ['production', 'IN_TRANSIT_TO', 220838, 220761],
      ['production', 'STOPPED_AT', 6589, 0],
      ['production', null, 5797, 0],
      ['trackside', 'INCOMING_AT', 42, 42],
      ['trackside', 'STOPPED_AT', 6589, 5926],
    ]);
    expect(comparison.coverage_by_route.rows).toEqual([
      ['A', 2610, 2607, 99.89, 58],
      ['C', 1104, 1104, 100, 14],
      ['E', 1667, 1667, 100, 32],
      ['FS', 203, 203, 100, 75],
      ['H', 312, 312, 100, 556],
    ]);
    const times = await select(path, 'FROM vehicle_positions_enriched');
    const newest = times
      .map((row) => row.vehicle_timestamp)
      .sort()
      .reverse()
      .slice(0, 50);
    expect(comparison.latest_arrivals.rows.map(([time]) => time)).toEqual(newest);
    expect(findingsOf(comparison)).toEqual(FINDINGS);
    expect(judge(comparison, 99.9)).toMatchObject({ coveragePercent: 99.95, failures: [] });
  });

  // The first and last snapshots are where an allowance for starting or writing could hide a loss.
  it.each([
    ['vehicle_positions_enriched', 'ASC', 'MISSING_FROM_TRACKSIDE'],
    ['vehicle_positions_enriched', 'DESC', 'MISSING_FROM_TRACKSIDE'],
    ['vehicle_positions', 'ASC', 'MISSING_FROM_PRODUCTION'],
  ])('reports one row removed from %s (%s)', async (table, order, finding) => {
    const copy = await changed(
      `DELETE FROM ${table} WHERE rowid = (SELECT rowid FROM ${table}
       WHERE current_status = 'STOPPED_AT' ORDER BY feed_timestamp ${order}, entity_id LIMIT 1)`,
    );
    const comparison = await compareFile(copy, '2024-02-08');
    expect(findingsOf(comparison)[finding]).toBe(1);
    expect(judge(comparison, 95).failures).toEqual([
      expect.stringMatching(/^Missing.*1 arrival\./),
    ]);
  });

  it('reports one track altered', async () => {
    const copy = await changed(
      `UPDATE vehicle_positions_enriched SET actual_track = 'Z9' WHERE row_id = (
       SELECT min(row_id) FROM vehicle_positions_enriched WHERE track_source = 'SNAPSHOT')`,
    );
    expect(findingsOf(await compareFile(copy, '2024-02-08'))).toEqual({
      ...FINDINGS,
      SAME_TRACK: FINDINGS.SAME_TRACK - 1,
      TRACKS_DISAGREE: 1,
    });
  });
});
