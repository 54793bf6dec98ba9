import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import { unzipSync, zipSync } from 'fflate';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { parsePostgresUrl } from '../../src/clients/postgres/address.js';
import { createTempFolder } from '../../src/common/temp-folder.js';
import { planExport } from '../../src/fares/export/export.js';
import { replaceFiles } from '../../src/fares/export/replace-files.js';
import { withRouteNetworks } from '../../src/fares/export/routes-file.js';
import { startTrackside, trackside } from '../support/cli.js';
import { PASSWORD, startPostgres } from '../support/postgres.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { AGENCY_ROWS, AGENCY_SCHEDULE, AGENCY_TABLES } from './support.js';

const { signal } = new AbortController();
const NO_TRANSFERS = 'DELETE FROM fare_transfer_rules;';
const NO_RULES = `${NO_TRANSFERS} DELETE FROM fare_leg_rules;`;

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
const textOf = (path) => fs.readFileSync(path, 'utf8');
const filesIn = (folder) =>
  Object.fromEntries(fs.readdirSync(folder).map((name) => [name, textOf(join(folder, name))]));
const unzipped = (path) =>
  mapValues(unzipSync(fs.readFileSync(path)), (bytes) => Buffer.from(bytes).toString());
const records = (text) => text.split('\n').slice(1, -1);
const withCode = (findings, code) => findings.filter((finding) => finding.code === code);
const errorsIn = (findings) => findings.filter(({ severity }) => severity === 'error');

function folderOf(files) {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(join(folder, name), text);
  return folder;
}

function zipOf(files) {
  const path = join(scratchFolder(), 'gtfs.zip');
  fs.writeFileSync(path, zipSync(mapValues(files, (text) => Buffer.from(text))));
  return path;
}

describe.skipIf(lacks('postgres'))('fares export', () => {
  let postgres, database;
  let schemas = 0;
  beforeAll(async () => {
    postgres = await startPostgres({ isPrivate: true });
    database = await postgres.createDatabase();
    await database.query(`CREATE ROLE reader LOGIN PASSWORD '${PASSWORD}'`);
  });
  afterAll(() => postgres?.stop());

  /** The agency's tables, changed by `sql`. A schema is much quicker to make than a database. */
  async function agency(sql = '', { user = 'owner', settings = [] } = {}) {
    const schema = `agency${++schemas}`;
    const query = (more) => database.query(`SET search_path = ${schema}; ${more}`);
    await database.query(`CREATE SCHEMA ${schema}; GRANT USAGE ON SCHEMA ${schema} TO reader`);
    await query(AGENCY_TABLES + AGENCY_ROWS + sql);
    const options = [`search_path=${schema}`, ...settings].map((each) => `-c${each}`).join(' ');
    return { url: `${database.urlAs(user)}?options=${encodeURIComponent(options)}`, query };
  }

  /** Writes whatever the findings are, as `--force` does. */
  async function exported({ url }, { out = scratchFolder(), ...request } = {}) {
    const plan = await planExport({ from: parsePostgresUrl(url), out, ...request }, signal);
    await plan.destination.write(signal);
    return { findings: plan.findings, files: (out.endsWith('.zip') ? unzipped : filesIn)(out) };
  }

  /** A session that has run `sql` in a transaction which is still open. */
  async function openTransaction({ url }, sql) {
    const client = new pg.Client(url);
    await client.connect();
    onTestFinished(() => client.end());
    await client.query(`BEGIN; ${sql}`);
    return client;
  }

  const untilBlocked = () =>
    vi.waitUntil(
      async () => (await database.query('SELECT FROM pg_locks WHERE NOT granted')).length,
      {
        timeout: 20_000,
      },
    );

  describe('the command', () => {
    it("writes the agency's files to data/gtfs-fare, and counts their rows", async () => {
      const [{ url }, cwd] = [await agency(NO_TRANSFERS), scratchFolder()];
      const run = await trackside(
        ['fares', 'export', '--from', url, '--media-types', '1=2,2=4,4=0'],
        { cwd },
      );
      expect(run.code, run.stderr).toBe(0);
      const files = filesIn(join(cwd, 'data/gtfs-fare'));
      expect(mapValues(files, (text) => text.split('\n').slice(0, -1))).toEqual({
        'fare_products.txt': [
          'fare_product_id,fare_product_name,fare_media_id,amount,currency',
          'airport,Airport ride,,10.00,USD',
          'day_pass,Day pass,,5.50,USD',
          'free,Free ride,,0.00,USD',
          'local,Local ride,,2.75,USD',
          'monthly_pass,Monthly pass,,88.00,USD',
        ],
        'fare_media.txt': [
          'fare_media_id,fare_media_name,fare_media_type',
          'app,Mobile app,4',
          'card,Fare card,2',
          'cash,Cash,0',
        ],
        'fare_leg_rules.txt': [
          'leg_group_id,network_id,from_area_id,to_area_id,fare_product_id',
          'local,bus,,,local',
          'airport,rail,airport,city,airport',
          'airport,rail,city,airport,airport',
          'local,rail,city,city,local',
          'free,shuttle,,,free',
        ],
        'fare_transfer_rules.txt': [expect.stringMatching(/^from_leg_group_id,to_leg_group_id,/)],
      });
      expect(run.stderr).toMatch(
        /35628.*fare_products.txt \(5 rows\).*transfer_rules.txt \(0 rows\)/,
      );
      expect(run.stderr).not.toContain('--media-types');
    });

    it('writes nothing if there is an error, unless it is forced', async () => {
      const { url } = await agency(`UPDATE fare_products SET amount = 5.505 WHERE amount = 5.5`);
      const out = folderOf({ 'fare_products.txt': 'old' });
      const args = ['fares', 'export', '--from', url, '--out', out];
      const stopped = await trackside(args);
      expect(stopped.code).toBe(1);
      expect(stopped.stderr).toContain('error invalid_currency_amount in fare_products');
      expect(stopped.stderr).toContain('(fare_product_id)=(day_pass): amount "5.505"');
      expect(stopped.stdout + stopped.stderr).not.toMatch(/p(@|%40)ss/);
      expect(filesIn(out)).toEqual({ 'fare_products.txt': 'old' });

      expect((await trackside([...args, '--force'])).code).toBe(0);
      expect(filesIn(out)['fare_products.txt']).toContain('day_pass,Day pass,,5.505,USD');
    });

    it.each([
      ['--media-types', '1=2,1=4', '1 is mapped twice'],
      ['--media-types', '1=5', 'a type from 0 to 4'],
      ['--out', 'postgres://user:secret@127.0.0.1/x', 'expected a folder or FILE.zip\n'],
    ])('refuses %s %s', async (flag, value, message) => {
      const run = await trackside(['fares', 'export', '--from', database.url, flag, value]);
      expect([run.code, run.stderr]).toEqual([2, expect.stringContaining(message)]);
    });

    it('stops at a signal while it waits for a lock', async () => {
      const [source, out] = [await agency(), scratchFolder()];
      await openTransaction(source, 'LOCK fare_media');
      const running = startTrackside(['fares', 'export', '--from', source.url, '--out', out]);
      await untilBlocked();
      expect(await running.stop('SIGINT')).toBe(130);
      expect(filesIn(out)).toEqual({});
    });
  });

  describe('reading the database', () => {
    it('needs only SELECT, and reads views', async () => {
      const source = await agency(
        `ALTER TABLE fare_media RENAME TO media;
         CREATE VIEW fare_media AS SELECT *, current_setting('transaction_isolation') AS isolation,
           current_setting('transaction_read_only') AS read_only FROM media;
         CREATE MATERIALIZED VIEW areas AS SELECT 'city' AS area_id;
         GRANT SELECT ON fare_products, fare_media, fare_leg_rules, fare_transfer_rules, areas TO reader`,
        { user: 'reader' },
      );
      const { files } = await exported(source);
      expect(records(files['fare_media.txt'])[0]).toBe('app,Mobile app,2,repeatable read,on');
      expect(files['areas.txt']).toBe('area_id\ncity\n');
    });

    it('sees all of a transaction that truncates and refills a table, or none of it', async () => {
      const source = await agency(NO_TRANSFERS);
      const writer = await openTransaction(
        source,
        `UPDATE fare_products SET fare_product_id = 'new' WHERE fare_product_id = 'local';
         TRUNCATE fare_leg_rules; INSERT INTO fare_leg_rules (fare_product_id) VALUES ('new')`,
      );
      const running = exported(source);
      await untilBlocked();
      await writer.query('COMMIT');
      const { files } = await running;
      expect(records(files['fare_leg_rules.txt'])).toEqual([',,,,new']);
      expect(files['fare_products.txt']).toContain('new,Local ride');
    });

    it.each([
      [
        'DROP TABLE fare_media, fare_leg_rules',
        'owner',
        /lacks the tables fare_media and fare_leg_rules/,
      ],
      ['ALTER TABLE fare_transfer_rules DROP discount_amount', 'owner', /lacks discount_amount/],
      [
        'GRANT SELECT ON fare_products TO reader',
        'reader',
        /read fare_media from postgres:\/\/127.*permission denied/,
      ],
    ])('fails clearly after %s', async (sql, user, message) => {
      await expect(exported(await agency(sql, { user }))).rejects.toThrow(message);
    });

    it('reports a missing column', async () => {
      const { findings } = await exported(
        await agency(`${NO_TRANSFERS} ALTER TABLE fare_products DROP amount`),
      );
      expect(errorsIn(findings)).toMatchObject([
        { code: 'missing_required_column', column: 'amount' },
      ]);
    });

    it('warns that row-level security may hide rows', async () => {
      const sql = `ALTER TABLE fare_media ENABLE ROW LEVEL SECURITY;
        GRANT SELECT ON fare_products, fare_media, fare_leg_rules, fare_transfer_rules TO reader`;
      const { findings } = await exported(await agency(sql, { user: 'reader' }));
      expect(withCode(findings, 'row_level_security')).toMatchObject([{ source: 'fare_media' }]);
    });
  });

  describe('values', () => {
    const settings = [
      'extra_float_digits=-5',
      'DateStyle=German',
      'IntervalStyle=postgres_verbose',
      'TimeZone=Asia/Tokyo',
    ];

    it.each(
      [
        ['numeric(12, 6)', '2.75', 'USD', '2.75'],
        ['numeric', '12345678901234567890.1', 'USD', '12345678901234567890.10'],
        ['numeric(8, 2)', '200', 'JPY', '200'],
        ['integer', '-100', 'KWD', '-100.000'],
        ['real', '12345.67', 'USD', '12345.67'],
        ['real', '2500000', 'VND', '2500000'],
        ['double precision', '1234567890123.1', 'USD', '1234567890123.10'],
        ['money', '1234.5', 'USD', '1234.50'],
        ['text', '.5', 'USD', '0.50'],
        ['char(10)', '2.750', 'USD', '2.75'],
        [
          'double precision',
          '0.30000000000000004',
          'USD',
          '0.30000000000000004',
          'invalid_currency_amount',
        ],
        ['numeric', '200.5', 'JPY', '200.5', 'invalid_currency_amount'],
        ['real', 'NaN', 'USD', 'NaN', 'invalid_float'],
        ['text', '$2.75', 'USD', '$2.75', 'invalid_float'],
      ].map(([type, stored, currency, written, code]) => [type, stored, currency, written, code]),
    )('writes the %s %s in %s as %s', async (type, stored, currency, written, code) => {
      const sql = `${NO_RULES} DROP TABLE fare_products; CREATE DOMAIN price AS ${type};
        CREATE TABLE fare_products AS
        SELECT '${currency}'::char(5) AS currency, '${stored}'::price AS amount, 'p' AS fare_product_id`;
      const { files, findings } = await exported(await agency(sql, { settings }));
      expect(records(files['fare_products.txt'])).toEqual([`${currency},,${written},p`]);
      expect(errorsIn(findings).map((finding) => finding.code)).toEqual(code ? [code] : []);
    });

    it.each(['money', 'real', 'numeric(9, 5)'])('takes a discount of type %s', async (type) => {
      const changed = await agency(
        `ALTER TABLE fare_transfer_rules ALTER discount_amount TYPE ${type}, ALTER transfer_count TYPE numeric(4, 1)`,
        { settings },
      );
      const gtfs = folderOf(AGENCY_SCHEDULE);
      const { files } = await exported(changed, { gtfs });
      expect(files['fare_products.txt']).toContain(',-0.75,USD');
      expect(files).toEqual((await exported(await agency(), { gtfs })).files);
    });

    it('writes other types as GTFS has them, whatever the settings', async () => {
      const sql = `DROP TABLE fare_transfer_rules; CREATE TYPE kind AS ENUM ('weekday');
        CREATE TABLE fare_transfer_rules AS SELECT 1.00 AS fare_transfer_type, interval '1.5 hours' AS duration_limit;
        CREATE TABLE timeframes AS SELECT 10.0 AS timeframe_group_id, time '06:30' AS start_time,
          time '24:00' AS end_time, 'weekday'::kind AS service_id, interval '1 day' AS own_interval,
          date '2026-02-01' AS own_date, timestamptz '2026-02-01 12:00Z' AS own_moment, 1.50 AS own_number;
        CREATE TABLE rider_categories AS SELECT ' adult ' AS rider_category_id,
          '=1, "é"' AS rider_category_name, true AS is_default_fare_category, '' AS "Own, ""odd"""`;
      const { files, findings } = await exported(await agency(sql, { settings }));
      expect(records(files['fare_transfer_rules.txt'])).toEqual(['1,5400']);
      expect(records(files['timeframes.txt'])).toEqual([
        '10,06:30:00,24:00:00,weekday,24:00:00,20260201,2026-02-01 12:00:00+00,1.50',
      ]);
      expect(files['rider_categories.txt']).toBe(
        'rider_category_id,rider_category_name,is_default_fare_category,"Own, ""odd"""\n' +
          'adult,"=1, ""é""",1,\n',
      );
      expect(withCode(findings, 'leading_or_trailing_whitespaces')).toMatchObject([
        { source: 'rider_categories', column: 'rider_category_id' },
      ]);
    });

    it('keeps a rule_priority that is empty', async () => {
      const { files } = await exported(
        await agency('ALTER TABLE fare_leg_rules ADD rule_priority int'),
      );
      expect(files['fare_leg_rules.txt']).toMatch(
        /^leg_group_id,.*,fare_product_id,rule_priority\n/,
      );
    });

    it.each([
      ['', undefined, '1=2,2=4,4=0'],
      ['', new Map([['1', '2']]), '1=2,2=4,4=0'],
      [`INSERT INTO fare_media VALUES ('ticket', 'Paper ticket', 1)`, undefined, '2=4,4=0'],
    ])(
      'suggests a mapping of media types that fits every name (%#)',
      async (sql, mediaTypes, flag) => {
        const { findings } = await exported(await agency(sql), { mediaTypes });
        const [{ message }] = withCode(findings, 'media_types_need_mapping');
        expect(message.split('--media-types ')[1]).toBe(flag);
      },
    );
  });

  describe('runboards', () => {
    const SECOND = `INSERT INTO fare_products VALUES ('local', 'Local ride', 3, 'USD', 9);`;

    it('lists them rather than choose', async () => {
      const source = await agency(SECOND);
      await expect(exported(source)).rejects.toThrow(
        'runboards 9 and 35628. Choose one with --runboard',
      );
      await expect(exported(source, { runboard: '7' })).rejects.toThrow(
        'no runboard 7. It has 9 and 35628',
      );
    });

    it('leaves out, and reports, the rules of other runboards', async () => {
      const source = await agency(`${SECOND} DROP TABLE fare_transfer_rules;
        CREATE TABLE fare_transfer_rules (from_leg_group_id, to_leg_group_id, transfer_count, fare_transfer_type)
        AS VALUES ('local', 'local', 1, 0), ('local', 'airport', NULL, 0)`);
      const { files, findings } = await exported(source, { runboard: '9' });
      expect(records(files['fare_products.txt'])).toEqual(['local,Local ride,,3.00,USD']);
      expect(records(files['fare_leg_rules.txt'])).toEqual([
        'local,bus,,,local',
        'local,rail,city,city,local',
      ]);
      expect(records(files['fare_transfer_rules.txt'])).toEqual(['local,local,1,0']);
      expect(withCode(findings, 'rule_of_other_runboard')).toHaveLength(4);
      expect(errorsIn(findings)).toEqual([]);
    });

    it('leaves out a product with no runboard, unless none has one', async () => {
      const source = await agency(
        `${NO_TRANSFERS} UPDATE fare_products SET runboard_id = NULL WHERE amount = 0`,
      );
      const { findings } = await exported(source);
      expect(withCode(findings, 'row_without_runboard')).toMatchObject([
        { row: '(fare_product_id)=(free)' },
      ]);
      expect(errorsIn(findings)).toMatchObject([{ code: 'foreign_key_violation', value: 'free' }]);

      await source.query('UPDATE fare_products SET runboard_id = NULL');
      expect(records((await exported(source)).files['fare_products.txt'])).toHaveLength(5);
      await expect(exported(source, { runboard: '9' })).rejects.toThrow('leave out --runboard');
    });
  });

  describe('to a folder', () => {
    it('checks the fare files that stay there, and touches no other file', async () => {
      const others = { 'areas.txt': 'area_id\ncity\n', 'notes.md': 'mine' };
      const { files, findings } = await exported(await agency(NO_TRANSFERS), {
        out: folderOf(others),
      });
      expect(files).toMatchObject(others);
      expect(withCode(findings, 'stale_fare_file')).toMatchObject([{ severity: 'warning' }]);
      expect(errorsIn(findings).map(({ value }) => value)).toEqual(['airport', 'airport']);
    });

    it("refuses to leave routes in an earlier export's networks, where they have no fare", async () => {
      const routes = 'route_id\n15\n20\n';
      const gtfs = folderOf({
        ...AGENCY_SCHEDULE,
        'routes.txt': routes,
        'networks.txt': 'network_id\nbus\nrail\nshuttle\n',
        'route_networks.txt': 'network_id,route_id\nbus,15\nbus,20\n',
      });
      const [source, out] = [await agency(), scratchFolder()];
      expect(errorsIn((await exported(source, { gtfs, out })).findings)).toEqual([]);
      await source.query(NO_TRANSFERS);
      expect(errorsIn((await exported(source, { gtfs, out })).findings)).toMatchObject([
        { code: 'stale_fare_file', source: join(out, 'route_networks.txt'), value: '15' },
      ]);
    });

    it('says that routes.txt has to change', async () => {
      const { findings } = await exported(await agency(), { gtfs: folderOf(AGENCY_SCHEDULE) });
      expect(errorsIn(findings)).toMatchObject([
        { code: 'routes_file_must_change', message: expect.stringContaining('for route 15') },
      ]);
    });
  });

  describe('to a zip', () => {
    const stopTimes = Array.from({ length: 20_000 }, (_, trip) =>
      createHash('sha1')
        .update(String(trip % 777))
        .digest('hex')
        .slice(trip % 31),
    ).join('\n');
    const FEED = {
      ...AGENCY_SCHEDULE,
      'stop_times.txt': stopTimes,
      'empty é.txt': '',
      'fare_attributes.txt': 'fare_id,price\nold,2.00\n',
      'fare_products.txt': 'fare_product_id,"broken\n',
    };

    it('writes the whole feed over itself, and the same again the next time', async () => {
      const [source, zip] = [await agency(), zipOf(FEED)];
      const { files, findings } = await exported(source, { gtfs: zip, out: zip });
      expect(errorsIn(findings)).toEqual([]);
      expect(withCode(findings, 'fares_v1_unchanged')).toHaveLength(1);
      expect(files).toMatchObject({
        ...FEED,
        'fare_products.txt': expect.stringContaining('local,Local ride,,2.75,USD'),
        'routes.txt': FEED['routes.txt'].replace(/^(15|20)(,.*,bus)$/gm, '$1$2:route:$1'),
      });
      expect((await trackside(['fares', 'check', zip])).code).toBe(0);

      const first = fs.readFileSync(zip);
      await exported(source, { gtfs: zip, out: zip });
      expect(fs.readFileSync(zip).equals(first)).toBe(true);
    });

    it('gives the same bytes whatever the order, the clock or the form of the feed', async () => {
      const [one, other] = [join(scratchFolder(), 'a.zip'), join(scratchFolder(), 'b.zip')];
      await exported(await agency(), { gtfs: zipOf(FEED), out: one });
      const reversed = ['fare_products', 'fare_media', 'fare_leg_rules', 'fare_transfer_rules'].map(
        (table) => `ALTER TABLE ${table} RENAME TO old_${table};
          CREATE TABLE ${table} AS SELECT * FROM old_${table} ORDER BY ctid DESC;`,
      );
      const moved =
        'ALTER TABLE fare_media RENAME fare_media_id TO id; ALTER TABLE fare_media ADD fare_media_id text; UPDATE fare_media SET fare_media_id = id; ALTER TABLE fare_media DROP id';
      vi.setSystemTime('2031-05-06T07:08:09Z');
      onTestFinished(() => vi.useRealTimers());
      await exported(await agency(reversed.join('') + moved), { gtfs: folderOf(FEED), out: other });
      expect(fs.readFileSync(other).equals(fs.readFileSync(one))).toBe(true);
    });

    it('takes from a folder neither hidden files nor the zip itself', async () => {
      const gtfs = folderOf({ ...AGENCY_SCHEDULE, '.env': 'secret', 'new.zip': 'old' });
      const { files, findings } = await exported(await agency(), {
        gtfs,
        out: join(gtfs, 'new.zip'),
      });
      expect(Object.keys(files).filter((name) => !name.endsWith('.txt'))).toEqual([]);
      expect(withCode(findings, 'files_left_out')).toMatchObject([{ severity: 'warning' }]);
    });

    it('refuses to lose what the zip that it replaces holds', async () => {
      const source = await agency(NO_TRANSFERS);
      const [whole, nested] = [zipOf(FEED), zipOf({ ...FEED, 'maps/a.pdf': 'map' })];
      for (const request of [{ out: whole }, { gtfs: nested, out: nested }]) {
        const { findings } = await exported(source, request);
        expect(errorsIn(findings)).toMatchObject([{ code: 'files_left_out' }]);
      }
    });

    it('leaves the old zip whole if a file of the feed turns out to be damaged', async () => {
      const gtfs = zipOf(FEED);
      const bytes = fs.readFileSync(gtfs);
      bytes[bytes.indexOf('stop_times.txt') + 2000] ^= 1;
      fs.writeFileSync(gtfs, bytes);
      const folder = folderOf({ 'new.zip': 'old' });
      const running = exported(await agency(), { gtfs, out: join(folder, 'new.zip') });
      await expect(running).rejects.toThrow(/stop_times.txt: the zip is corrupt/);
      expect(filesIn(folder)).toEqual({ 'new.zip': 'old' });
    });
  });
});

describe('replacing files', () => {
  const replacement = (path, after = () => {}) => ({
    path,
    write: (file) => file.writeFile('new').then(after),
  });

  it('keeps links and permissions', async () => {
    const folder = folderOf({ real: 'old' });
    fs.chmodSync(join(folder, 'real'), 0o640);
    fs.symlinkSync('real', join(folder, 'link'));
    await replaceFiles([replacement(join(folder, 'link'))], signal);
    expect(filesIn(folder)).toEqual({ link: 'new', real: 'new' });
    expect(fs.statSync(join(folder, 'real')).mode & 0o777).toBe(0o640);
  });

  it('removes what a killed export left, and not what a running one is writing', async () => {
    const folder = folderOf({ a: 'old' });
    const model = createTempFolder();
    model.remove();
    const nameFor = (pid) =>
      basename(model.path).replace(/-\d+-\w{8}-(\w{6})$/, `-${pid}-00000000-$1`);
    const [running, killed] = [process.ppid, spawnSync('true').pid].map(nameFor);
    for (const name of [running, killed]) fs.mkdirSync(join(folder, name));
    await replaceFiles([replacement(join(folder, 'a'))], signal);
    expect(fs.readdirSync(folder).sort()).toEqual([running, 'a']);
  });

  it('changes none if it is stopped while it writes', async () => {
    const [folder, stop] = [folderOf({ a: 'old', b: 'old' }), new AbortController()];
    const both = [
      replacement(join(folder, 'a')),
      replacement(join(folder, 'b'), () => stop.abort()),
    ];
    await expect(replaceFiles(both, stop.signal)).rejects.toThrow('aborted');
    expect(filesIn(folder)).toEqual({ a: 'old', b: 'old' });
  });

  it('puts the old ones back if the last cannot take its place', async () => {
    const folder = folderOf({ a: 'old' });
    const [a, b, c] = ['a', 'b', 'c'].map((name) => join(folder, name));
    const all = [replacement(a), replacement(b), replacement(c, () => fs.mkdirSync(c))];
    await expect(replaceFiles(all, signal)).rejects.toThrow(`Cannot write ${c}`);
    fs.rmdirSync(c);
    expect(filesIn(folder)).toEqual({ a: 'old' });
  });
});

describe('changing the networks in routes.txt', () => {
  const change = (text, networks) =>
    withRouteNetworks(Buffer.from(text, 'latin1'), new Map(Object.entries(networks))).toString(
      'latin1',
    );

  it('keeps every other byte', () => {
    const before =
      '\xef\xbb\xbf"route_id",name,network_id\r\n"1","a,""b""\n\xe9",x\r\n\r\n2, "c,d" ,"x"\r\n3';
    expect(change(before, { 1: 'y,z', 3: 'w' })).toBe(
      '\xef\xbb\xbf"route_id",name,network_id\r\n"1","a,""b""\n\xe9","y,z"\r\n\r\n2, "c,d" ,"x"\r\n3,,w',
    );
  });

  it('fails rather than miss a route', () => {
    expect(() => change('route_id;network_id\n1;x\n', { 1: 'y' })).toThrow('with commas');
  });
});
