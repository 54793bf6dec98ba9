import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parsePostgresUrl } from '../../src/clients/postgres/address.js';
import { connect } from '../../src/clients/postgres/connection.js';
import { importFares } from '../../src/fares/import/import.js';
import { incomingOf } from '../../src/fares/import/incoming.js';
import { readFeed } from '../../src/fares/read-feed.js';
import { trackside } from '../support/cli.js';
import { PASSWORD, startPostgres } from '../support/postgres.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { AGENCY_ROWS, AGENCY_TABLES, RUNBOARD } from './support.js';

const products = (amount) => `fare_product_id,amount,currency\nride,${amount},USD\n`;
const FEED = {
  fare_products: products('2.50'),
  fare_media: 'fare_media_id,fare_media_name,fare_media_type\ncard,Card,2\n',
  fare_leg_rules: 'leg_group_id,fare_product_id\nlocal,ride\n',
};
const DEARER = { fare_products: products('3.00') };
const OTHER_MEDIA = { fare_media: 'fare_media_id,fare_media_type\ncash,0\n' };
const AREAS = { areas: 'area_id\ncity\n' };

function feedWith(changes = {}) {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries({ ...FEED, ...changes })) {
    writeFileSync(join(folder, `${name}.txt`), text);
  }
  return folder;
}

describe.skipIf(lacks('postgres'))('fares import', () => {
  let postgres, database;
  let schemas = 0;
  beforeAll(async () => {
    postgres = await startPostgres();
    database = await postgres.createDatabase();
  });
  afterAll(() => postgres?.stop());

  /** A schema is far quicker to make than a database. */
  async function newSchema(sql = '') {
    const name = `schema${++schemas}`;
    const url = `${database.url}?options=-csearch_path%3D${name}`;
    await database.query(`CREATE SCHEMA ${name}; SET search_path = ${name}; ${sql}`);
    async function withClient(work) {
      const client = await connect(parsePostgresUrl(url));
      return work(client).finally(() => client.end());
    }
    const query = (text) =>
      withClient(async (client) => (await client.query({ text, rowMode: 'array' })).rows);
    const warnings = [];
    async function load(changes, { runboard, replace = false, force = false } = {}) {
      const { fares } = await readFeed(feedWith(changes));
      const incoming = incomingOf(fares, { force, warn: (text) => warnings.push(text) });
      return withClient((client) => importFares(client, incoming, { runboard, replace }));
    }
    const list = async (text) => (await query(text)).flat();
    return {
      name,
      url,
      query,
      load,
      warnings,
      amounts: () =>
        query('SELECT runboard_id::int, amount::text FROM fare_products ORDER BY 1, 2'),
      tables: () => list(`SELECT tablename FROM pg_tables WHERE schemaname = '${name}' ORDER BY 1`),
      columns: (table) =>
        list(`SELECT attname || ' ' || atttypid::regtype FROM pg_attribute
          WHERE attrelid = '${table}'::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum`),
    };
  }

  describe('the command', () => {
    it('creates the main tables, records their format, and counts the rows', async () => {
      const db = await newSchema();
      const run = await trackside([
        'fares',
        'import',
        feedWith(),
        '--to',
        db.url,
        '--runboard',
        '7',
      ]);
      expect(run.code).toBe(0);
      expect(run.stderr).toContain(
        'as runboard 7: 1 in fare_products, 1 in fare_media, 1 in fare_leg_rules and 0 in fare_transfer_rules.',
      );
      for (const secret of [PASSWORD, encodeURIComponent(PASSWORD)]) {
        expect(run.stdout + run.stderr).not.toContain(secret);
      }
      expect(await db.columns('fare_products')).toEqual([
        'fare_product_id text',
        'amount numeric',
        'currency text',
        'runboard_id bigint',
      ]);
      expect(await db.amounts()).toEqual([[7, '2.50']]);
      expect(await db.query('SELECT * FROM trackside_formats ORDER BY 1')).toEqual([
        ['fare_leg_rules', 1],
        ['fare_media', 1],
        ['fare_products', 1],
        ['fare_transfer_rules', 1],
      ]);
    });

    it('is stopped by an error, and keeps the bad value when it is forced', async () => {
      const db = await newSchema();
      const args = [
        'fares',
        'import',
        feedWith({ fare_products: products('free') }),
        '--to',
        db.url,
      ];
      const stopped = await trackside(args);
      expect(stopped.code).toBe(1);
      expect(stopped.stderr).toContain('--force');
      expect(await db.tables()).toEqual([]);
      const forced = await trackside([...args, '--force']);
      expect(forced.code).toBe(0);
      expect(forced.stderr).toContain('fare_products.amount is stored as text');
      expect(await db.amounts()).toEqual([[1, 'free']]);
    });

    it('does not empty the database for a feed without fares, whatever the flags', async () => {
      const db = await newSchema();
      await db.load();
      const folder = scratchFolder();
      writeFileSync(join(folder, 'routes.txt'), 'route_id\n1\n');
      const run = await trackside([
        'fares',
        'import',
        folder,
        '--to',
        db.url,
        '--force',
        '--replace',
      ]);
      expect(run.code).toBe(1);
      expect(await db.amounts()).toEqual([[1, '2.50']]);
    });
  });

  describe('values and names', () => {
    it.each(['02.50', '+2.50', '-0.00', '1e2', 'NaN', '.50'])(
      'keeps the amount %s',
      async (amount) => {
        const db = await newSchema();
        await db.load({ fare_products: products(amount) });
        expect(await db.amounts()).toEqual([[1, amount]]);
      },
    );

    it("keeps the agency's own columns as text, whatever they are called", async () => {
      const db = await newSchema();
      await db.load({
        areas: 'area_id,"a""); --",Order,__proto__,amount\n007,\'\\,"x,\ny",$1,1.0\n',
      });
      expect(await db.columns('areas')).toEqual([
        'area_id text',
        'a"); -- text',
        'Order text',
        '__proto__ text',
        'amount text',
      ]);
      expect(await db.query('TABLE areas')).toEqual([['007', "'\\", 'x,\ny', '$1', '1.0']]);
    });

    it('gives a column another name only when it must, and is forced to', async () => {
      const db = await newSchema();
      const long = 'é'.repeat(32);
      const areas = `area_id,xmin,feed_xmin,runboard_id,${long}a,${long}b\ncity,1,2,3,4,5\n`;
      await expect(db.load({ areas })).rejects.toThrow(
        /"xmin" of areas.txt .*system column.*--force/,
      );
      await db.load({ areas }, { force: true });
      expect(await db.columns('areas')).toEqual(
        [
          'area_id',
          'feed2_xmin',
          'feed_xmin',
          'feed_runboard_id',
          `feed_${'é'.repeat(29)}`,
          `feed2_${'é'.repeat(28)}`,
        ].map((name) => `${name} text`),
      );
      expect(await db.query('TABLE areas')).toEqual([['city', '1', '2', '3', '4', '5']]);
      expect(db.warnings).toHaveLength(4);
    });

    it('never loads part of a file', async () => {
      const db = await newSchema();
      await expect(db.load({ areas: 'area_id\nci\0ty\n' }, { force: true })).rejects.toThrow(
        'areas.txt cannot be read to its end',
      );
    });
  });

  describe('a second import', () => {
    it('changes nothing for the same feed, and needs --replace for another', async () => {
      const db = await newSchema();
      await db.load({}, { runboard: '7' });
      expect((await db.load()).steps.map(({ action }) => action)).toEqual(Array(4).fill('keep'));
      await expect(db.load(DEARER)).rejects.toThrow(/fare_products \(runboard 7\)\. Use --replace/);
      expect(await db.amounts()).toEqual([[7, '2.50']]);
      await db.load(DEARER, { replace: true });
      expect(await db.amounts()).toEqual([[7, '3.00']]);
    });

    it('adds and replaces a runboard beside another, if the shared tables agree', async () => {
      const db = await newSchema();
      await db.load();
      await db.load(DEARER, { runboard: '2' });
      await expect(db.load()).rejects.toThrow(/1 and 2.*--runboard/);
      const named = 'fare_product_id,fare_product_name,amount,currency\nride,Ride,3.25,USD\n';
      await db.load({ fare_products: named }, { runboard: '2', replace: true });
      expect(await db.amounts()).toEqual([
        [1, '2.50'],
        [2, '3.25'],
      ]);
      await db.load({}, { runboard: '1', replace: true });
      await db.load(DEARER, { runboard: '1', replace: true });
      expect(await db.query('SELECT fare_product_name FROM fare_products ORDER BY 1')).toEqual([
        ['Ride'],
        [null],
      ]);
      expect(await db.query('SELECT count(*)::int FROM fare_media')).toEqual([[1]]);
    });

    it.each([
      ['fare_media', OTHER_MEDIA],
      ['areas', AREAS],
      [
        'fare_leg_rules',
        { fare_leg_rules: 'leg_group_id,fare_product_id,rule_priority\nlocal,ride,\n' },
      ],
    ])("never changes another runboard's %s", async (table, changes) => {
      const db = await newSchema();
      await db.load();
      await expect(db.load(changes, { runboard: '2', replace: true })).rejects.toThrow(
        new RegExp(`differs from the database in ${table}\\..*fares of runboard 1`),
      );
      expect(await db.amounts()).toEqual([[1, '2.50']]);
    });

    it('drops a table that the new feed lacks only with --replace', async () => {
      const db = await newSchema();
      await db.load(AREAS);
      await expect(db.load()).rejects.toThrow(/in areas\. Use --replace/);
      await db.load({}, { replace: true });
      expect(await db.tables()).not.toContain('areas');

      await db.query(`CREATE TABLE areas AS SELECT 'mine' AS area_id`);
      await expect(db.load({}, { replace: true })).rejects.toThrow(
        'areas was not created by an import',
      );
    });

    it('keeps views and grants, while the columns follow the feed', async () => {
      const db = await newSchema();
      await db.load();
      await db.query('CREATE VIEW media AS SELECT fare_media_id FROM fare_media');
      await db.query('GRANT SELECT ON fare_media TO pg_monitor');
      const { droppedColumns } = await db.load(OTHER_MEDIA, { replace: true });
      expect(droppedColumns).toEqual(['fare_media.fare_media_name']);
      expect(await db.query('TABLE media')).toEqual([['cash']]);
      expect(
        await db.query(`SELECT has_table_privilege('pg_monitor', 'fare_media', 'SELECT')`),
      ).toEqual([[true]]);
    });

    it('makes a column text for a bad value, and a number again once it is mended', async () => {
      const db = await newSchema();
      await db.load();
      await db.load({ fare_products: products('free') }, { replace: true });
      expect(await db.amounts()).toEqual([[1, 'free']]);
      await db.load({}, { replace: true });
      expect(await db.columns('fare_products')).toContain('amount numeric');
    });

    it.each([
      ['CREATE VIEW mine AS TABLE areas', /view mine depends on table areas/],
      ['CREATE VIEW mine AS TABLE fare_media', /view mine depends on column fare_media_name/],
      [
        `ALTER TABLE fare_media ADD UNIQUE (fare_media_id);
         CREATE TABLE mine (id text REFERENCES fare_media (fare_media_id) ON DELETE CASCADE)`,
        /would delete or change rows of mine/,
      ],
      ['UPDATE trackside_formats SET version = 2', /has format 2/],
    ])('replaces nothing after %s', async (sql, message) => {
      const db = await newSchema();
      await db.load(AREAS);
      await db.query(sql);
      await expect(db.load({ ...DEARER, ...OTHER_MEDIA }, { replace: true })).rejects.toThrow(
        message,
      );
      expect(await db.amounts()).toEqual([[1, '2.50']]);
      expect(await db.query('TABLE areas')).toEqual([['city']]);
    });

    it('lets only one of several imports at once load its feed', async () => {
      const db = await newSchema();
      const amounts = ['1.00', '2.00', '3.00', '4.00'];
      const results = await Promise.allSettled(
        amounts.map((amount) => db.load({ fare_products: products(amount) })),
      );
      const refusals = results.flatMap(({ reason }) => reason?.message ?? []);
      expect(refusals).toEqual(Array(3).fill(expect.stringContaining('Use --replace')));
      expect(await db.amounts()).toEqual([[1, amounts[results.findIndex(({ value }) => value)]]]);
    });
  });

  describe("an agency's own tables", () => {
    it('are filled if they are empty, and keep their shape', async () => {
      const db = await newSchema(
        `${AGENCY_TABLES} ALTER TABLE fare_products ALTER amount TYPE float8`,
      );
      const before = await db.columns('fare_products');
      await db.load({
        fare_products: 'fare_product_id,fare_media_id,amount,currency\nride,,2.50,USD\n',
      });
      expect(await db.amounts()).toEqual([[1, '2.5']]);
      expect(await db.columns('fare_products')).toEqual(before);
    });

    it.each([
      [
        'lack a column',
        '',
        { fare_transfer_rules: 'fare_transfer_type\n0\n' },
        /it lacks fare_transfer_type/,
      ],
      [
        'would round an amount',
        'ALTER TABLE fare_products ALTER amount TYPE numeric(5, 0)',
        {},
        /did not keep/,
      ],
      [
        'would change what rules mean',
        'ALTER TABLE fare_leg_rules ADD rule_priority int',
        {},
        /rule_priority/,
      ],
      ['hold what the feed lacks', AGENCY_ROWS, {}, /the feed has no fare_transfer_rules.txt/],
    ])('stay as they are if they %s', async (_, sql, changes, message) => {
      const db = await newSchema(AGENCY_TABLES + sql);
      const before = await db.amounts();
      await expect(db.load(changes, { runboard: String(RUNBOARD), replace: true })).rejects.toThrow(
        message,
      );
      expect(await db.amounts()).toEqual(before);
    });

    it('are not hidden by new ones earlier in the search path', async () => {
      const [first, second] = [await newSchema(), await newSchema(AGENCY_TABLES + AGENCY_ROWS)];
      const run = await trackside([
        'fares',
        'import',
        feedWith(),
        '--to',
        `${first.url},${second.name}`,
      ]);
      expect(run.stderr).toContain('was not created by an import');
      expect(await first.tables()).toEqual([]);
    });
  });
});
