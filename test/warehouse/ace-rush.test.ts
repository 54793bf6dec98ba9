import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { groupBy, sum } from '../../src/common/collections.js';
import { select } from '../sql/support.js';
import { capturePath, hasCaptures } from '../support/captures.js';
import { ROOT, trackside } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { useWarehouses } from './support.js';

const SHARED = `arrival_id, route_id, stop_id, trip_id, train_id, direction, feed_id, scheduled_track,
  headway_seconds, stop_headway_seconds, dwell_seconds`;

async function replayed() {
  const folder = scratchFolder();
  const [file, lake] = [join(folder, 'rows.duckdb'), `parquet://${folder}/lake`];
  await trackside(['replay', capturePath('ace-rush'), '--out', file, '--out', lake]);
  return { file, lake };
}

describe.skipIf(!hasCaptures || lacks('postgres'))('the warehouse, on ace-rush', () => {
  const createWarehouse = useWarehouses();

  it.each(['file', 'lake'])('has the headways view of a %s, also when run again', async (kind) => {
    const [sources, warehouse] = [await replayed(), await createWarehouse()];
    const view = await select(
      sources.file,
      `SELECT ${SHARED}, coalesce(actual_track, 'unknown'), epoch(arrived_at)
       FROM headways ORDER BY arrived_at, arrival_id`,
    );
    expect(view).toHaveLength(2380);
    for (const said of [/Loaded 2,380 arrivals.*counts agree/, /Loaded 0 arrivals.*as unchanged/]) {
      expect(await warehouse.load(sources[kind])).toMatch(said);
      expect(await warehouse.facts(`${SHARED}, track_id, extract(epoch FROM arrived_at)`)).toEqual(
        view.map((row) => Object.values(row)),
      );
    }
  });

  it('answers the example queries of the docs', async () => {
    const [{ file, lake }, warehouse] = [await replayed(), await createWarehouse()];
    await warehouse.load(lake, '--gtfs', capturePath('subway-static'));
    const page = readFileSync(`${ROOT}docs/exporting.md`, 'utf8');
    const examples = [...page.matchAll(/```sql\n(.*?)```/gs)].map(([, sql]) => sql);

    const clock = new Intl.DateTimeFormat('en-GB', {
      timeZone: 'America/New_York',
      weekday: 'long',
      hour: '2-digit',
      minute: '2-digit',
    });
    const visits = (await select(file, 'FROM headways ORDER BY arrived_at')).map((visit) => {
      const [weekday_name, hour, minute] = clock.format(new Date(visit.arrived_at)).split(/\W+/);
      return { ...visit, weekday_name, starts_at: `${hour}:${minute < 30 ? '00' : '30'}:00` };
    });
    const summary = (some, ...keys) =>
      [...groupBy(some, (visit) => keys.map((key) => visit[key]).join()).values()].map((group) => {
        const known = group.map((visit) => visit.headway_seconds).filter((each) => each !== null);
        return {
          ...Object.fromEntries(keys.map((key) => [key, group[0][key]])),
          arrivals: group.length,
          mean_headway_seconds: known.length ? Math.round(sum(known, Number) / known.length) : null,
        };
      });
    const atStation = visits.filter(({ stop_id }) => stop_id.startsWith('A27'));
    expect(atStation.length).toBeGreaterThan(40);
    expect(await Promise.all(examples.map((sql) => warehouse.query(sql)))).toEqual([
      summary(visits, 'weekday_name'),
      summary(atStation, 'weekday_name', 'starts_at'),
    ]);
  });
});
