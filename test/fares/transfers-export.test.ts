import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parsePostgresUrl } from '../../src/clients/postgres/address.js';
import { formatCsvRecord } from '../../src/common/csv.js';
import { planExport } from '../../src/fares/export/export.js';
import { listFeed } from '../../src/fares/read-feed.js';
import { trackside } from '../support/cli.js';
import { startPostgres } from '../support/postgres.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { priceFromGtfs, priceFromTables } from './pricing.js';
import { AGENCY_SCHEDULE, agencyDatabase } from './support.js';
import { agencies, columnsOf, journeys, LAYOUTS, recordsOf } from './transfers-agencies.js';

const TYPES = {
  amount: 'numeric',
  discount_amount: 'double precision',
  transfer_count: 'integer',
  rule_priority: 'integer',
};

const literal = (value) => (value ? `'${value.replaceAll("'", "''")}'` : 'NULL');

function tableSql([name, records]) {
  const columns = columnsOf(name, records).map((column) => `${column} ${TYPES[column] ?? 'text'}`);
  const rows = records.map((record) => `(${Object.values(record).map(literal).join()})`);
  const insert = rows.length > 0 ? `INSERT INTO ${name} VALUES ${rows.join()};` : '';
  return `CREATE TABLE ${name} (${columns.join()}); ${insert}`;
}

const csvFile = ([name, records]) => [
  `${name}.txt`,
  [columnsOf(name, records), ...records.map(Object.values)].map(formatCsvRecord).join('\n'),
];

function folderWith(files) {
  const folder = scratchFolder();
  for (const [name, content] of files) writeFileSync(join(folder, name), content);
  return folder;
}

async function readBack(path) {
  const files = {};
  for (const file of (await listFeed(path)).files) {
    files[/(\w+)\.txt$/.exec(file.path)[1]] = parse(await text(file.read()), { columns: true });
  }
  return files;
}

describe.skipIf(lacks('postgres'))('route-to-route discounts, from PostgreSQL to files', () => {
  let postgres, database;
  beforeAll(async () => {
    postgres = await startPostgres();
    database = await postgres.createDatabase();
  });
  afterAll(() => postgres?.stop());

  it.each(LAYOUTS)(
    'charge the same at random agencies whose networks are in: %s',
    async (layout) => {
      const hasFeed = layout.endsWith('.txt');
      let discounted = 0;
      const property = fc.asyncProperty(agencies(layout), journeys, async (agency, trips) => {
        const { database: tables, feed } = recordsOf(agency, layout);
        const sql = Object.entries(tables).map(tableSql).join('');
        await database.query(`DROP SCHEMA public CASCADE; CREATE SCHEMA public; ${sql}`);
        const gtfs = hasFeed ? folderWith(Object.entries(feed).map(csvFile)) : undefined;
        const out = join(scratchFolder(), hasFeed ? 'feed.zip' : 'fares');

        const { signal } = new AbortController();
        const plan = await planExport({ from: parsePostgresUrl(database.url), gtfs, out }, signal);
        expect(plan.findings.filter(({ severity }) => severity === 'error')).toEqual([]);
        await plan.destination.write(signal);

        const published = { ...(!hasFeed && feed), ...(await readBack(out)) };
        const prices = trips.map((trip) => priceFromTables(agency, trip));
        expect(trips.map((trip) => priceFromGtfs(published, trip))).toEqual(prices);
        const full = trips.map((trip) => priceFromTables({ ...agency, discounts: [] }, trip));
        discounted += prices.filter((price, i) => price < full[i]).length;
      });
      // Shrinking is left to the test of the conversion alone, where a case costs far less.
      await fc.assert(property, { numRuns: 10, endOnFailure: true });
      expect(discounted).toBeGreaterThan(0);
    },
  );

  it("price the agency's journeys, and come out the same from the feed that they made", async () => {
    const { url } = await agencyDatabase(postgres);
    const exported = async (gtfs) => {
      const out = join(scratchFolder(), 'feed.zip');
      const result = await trackside([
        'fares',
        'export',
        '--from',
        url,
        '--gtfs',
        gtfs,
        '--out',
        out,
      ]);
      expect(result).toMatchObject({ code: 0 });
      return { out, files: await readBack(out) };
    };
    const { out, files } = await exported(folderWith(Object.entries(AGENCY_SCHEDULE)));
    // Between stops in no area: the bus fare's empty areas leave out those that rail fares name.
    const price = (...routes) =>
      priceFromGtfs(files, { legs: routes.map((route) => ({ route, from: '', to: '' })) });
    expect([price('15', '20'), price('15', '15'), price('20', '15'), price('15', '40')]).toEqual([
      475, 275, 550, 550,
    ]);
    expect((await exported(out)).files).toEqual(files);
  });

  it("are reported, and the agency's files are valid, when only its four tables are given", async () => {
    const { url } = await agencyDatabase(postgres);
    const out = scratchFolder();
    const result = await trackside(['fares', 'export', '--from', url, '--out', out]);
    expect(result.code).toBe(0);
    expect(result.stderr).toContain('discount_route_network_unknown');
    expect((await readBack(out)).fare_transfer_rules).toEqual([]);
  });
});
