import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { TABLES } from '../../src/tables/index.js';
import { MONITOR_TABLES } from '../../src/tables/monitor/index.js';
import { capturePath, hasCaptures } from '../support/captures.js';
import { runCommand } from '../support/in-process.js';
import { scratchFolder } from '../support/scratch.js';
import { openDuckDb } from '../../src/clients/duckdb/database.js';
import { readAll } from '../../src/clients/duckdb/read.js';

async function rowsOf(path, tables) {
  const database = await openDuckDb(path, { readOnly: true });
  const rows = {};
  for (const { name } of tables)
    rows[name] = (await readAll(database.connection, `FROM ${name} ORDER BY row_id`)).rows;
  database.close();
  return rows;
}

describe('--monitor', () => {
  test.skipIf(!hasCaptures)('writes what replay and monitor write apart', async () => {
    const folder = scratchFolder();
    const [one, two] = ['one', 'two'].map((name) => join(folder, `${name}.duckdb`));
    const input = capturePath('ace-rush');
    await runCommand(['replay', input, '--monitor', '--out', one]);
    await runCommand(['replay', input, '--out', two]);
    await runCommand(['monitor', input, '--out', two]);

    const together = await rowsOf(one, TABLES);
    expect(together).toEqual(await rowsOf(two, TABLES));
    for (const { name } of MONITOR_TABLES) expect(together[name].length, name).toBeGreaterThan(0);
  });

  test.each([
    [['--subscription', 'dead', '--dead-letter', 'kept'], /monitor needs every snapshot/],
    [['.', '--alerts-table', 'Service_Events'], /no other table can be called service_events/],
  ])('is refused with %j', async (args, reason) => {
    await expect(runCommand(['replay', '--monitor', ...args])).rejects.toThrow(reason);
  });
});
