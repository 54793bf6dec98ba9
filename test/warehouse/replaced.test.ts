import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { describeStores, morningOf, replay } from '../store/support.js';
import { runCommand } from '../support/in-process.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { useWarehouses } from './support.js';

const MORNING = morningOf({ duration: 1200 });
const LATER = MORNING.slice(10);
const OTHER_FEED = morningOf({ feeds: ['l'], duration: 600 });
const NOON = morningOf({ start: MORNING[0].time + 4 * 3600, duration: 600 });

const load = (warehouse, url) => runCommand(warehouse.args(url));

async function keysIn({ query }) {
  const keys = await query(`
    SELECT 'arrival ' || arrival_id AS key FROM fact_arrivals
    UNION ALL SELECT 'stop event ' || stop_event_id FROM fact_stop_events`);
  return keys.map(({ key }) => key).sort();
}

async function fileOf(...replays) {
  const path = join(scratchFolder(), 'store.duckdb');
  for (const snapshots of replays) await replay(snapshots, path);
  return path;
}

describe.skipIf(lacks('postgres'))('the warehouse', () => {
  const createWarehouse = useWarehouses();

  describeStores(['DuckDB', 'Parquet', 'S3'], (create) => {
    it('drops the facts that --replace removed, and none of another feed or source', async () => {
      const [warehouse, clean] = [await createWarehouse(), await createWarehouse()];
      const [{ url }, otherSource] = [await create(), await fileOf(NOON)];
      for (const snapshots of [MORNING, OTHER_FEED]) await replay(snapshots, url);
      for (const source of [otherSource, url]) await load(warehouse, source);
      const before = await keysIn(warehouse);
      for (const source of [otherSource, await fileOf(LATER, OTHER_FEED)])
        await load(clean, source);
      const expected = await keysIn(clean);
      const stale = before.filter((key) => !expected.includes(key)).join();
      expect(stale).toMatch(/arrival.*stop event/);

      await replay(LATER, url, '--replace');
      await load(warehouse, url);
      expect(await keysIn(warehouse)).toEqual(expected);

      await replay(MORNING, url, '--replace');
      await load(warehouse, url);
      expect(await keysIn(warehouse)).toEqual(before);
    });
  });

  it('keeps the facts of a file that was deleted and begun again on the same day', async () => {
    const [warehouse, path] = [await createWarehouse(), await fileOf(MORNING)];
    await load(warehouse, path);
    const before = await keysIn(warehouse);
    rmSync(path);
    await replay(NOON, path, '--replace');
    await load(warehouse, path);
    const after = await keysIn(warehouse);
    expect(after).toEqual(expect.arrayContaining(before));
    expect(after.length).toBeGreaterThan(before.length);
  });
});
