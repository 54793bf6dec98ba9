import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { capturePath, hasCaptures } from '../support/captures.js';
import { trackside } from '../support/cli.js';
import { startPostgres } from '../support/postgres.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';

const SCHEDULE_FILES = ['agency.txt', 'routes.txt'];

/** Each fare file's header and sorted records, read without any of Trackside's code. */
function fareFiles(folder) {
  const names = readdirSync(folder).filter((name) => !SCHEDULE_FILES.includes(name));
  return Object.fromEntries(
    names.map((name) => {
      const [header, ...records] = parse(readFileSync(join(folder, name)), { bom: true });
      return [name, { header, records: records.map((record) => JSON.stringify(record)).sort() }];
    }),
  );
}

describe.skipIf(!hasCaptures || lacks('postgres'))(
  'a published feed, imported and exported',
  () => {
    let postgres;
    beforeAll(async () => (postgres = await startPostgres()));
    afterAll(() => postgres?.stop());

    it.each([
      { agency: 'mbta-2024-07', stoppedBy: undefined },
      { agency: 'trimet', stoppedBy: undefined },
      // Its leg rules name areas, and its areas.txt has only a header.
      { agency: 'rtd-denver', stoppedBy: /foreign_key_violation[^]*local_fare_zone/ },
    ])('$agency comes back with the same records', async ({ agency, stoppedBy }) => {
      const [feed, out] = [capturePath('fares', agency), join(scratchFolder(), 'fares')];
      const { url } = await postgres.createDatabase();
      for (const args of [
        ['fares', 'import', feed, '--to', url],
        ['fares', 'export', '--from', url, '--out', out],
      ]) {
        if (stoppedBy) {
          const stopped = await trackside(args);
          expect(stopped.code).toBe(1);
          expect(stopped.stdout + stopped.stderr).toMatch(stoppedBy);
        }
        const run = await trackside(stoppedBy ? [...args, '--force'] : args);
        expect(run.code, run.stdout + run.stderr).toBe(0);
      }
      expect(fareFiles(out)).toEqual(fareFiles(feed));
    });
  },
);
