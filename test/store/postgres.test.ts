import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { readAll } from '../../src/clients/duckdb/read.js';
import { parsePostgresUrl } from '../../src/clients/postgres/address.js';
import { parseStore } from '../../src/cli/options/store.js';
import { asObjects } from '../../src/cli/terminal/output.js';
import { createTempFolder } from '../../src/common/temp-folder.js';
import { createPostgresSink } from '../../src/sinks/postgres/sink.js';
import { openStore } from '../../src/store/store.js';
import { MARK } from '../../src/store/views/mark.js';
import { RUN_TABLES } from '../../src/tables/index.js';
import { capturePath, hasCaptures } from '../support/captures.js';
import { trackside } from '../support/cli.js';
import { recordingLog } from '../support/log.js';
import { PASSWORD, queryAt, startPostgres } from '../support/postgres.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';

const DAY = '2023-05-29';
const PERFORMANCE = 'SELECT * FROM performance ORDER BY 1, 2, 3, 4, 5';

async function ask(db, sql, range) {
  const store = await openStore(await parseStore(db, 0), { ...range, sql });
  return asObjects(await readAll(store.reader, sql).finally(() => store.close()));
}

async function openSink(url, tables = RUN_TABLES) {
  const log = recordingLog();
  const sink = createPostgresSink(parsePostgresUrl(url), undefined, log);
  await sink.open(tables).finally(() => sink.close());
  return log.lines;
}

describe.skipIf(lacks('postgres'))('PostgreSQL', () => {
  let server;
  beforeAll(async () => (server = await startPostgres({ isPrivate: true })));
  afterAll(() => server.stop());

  describe.skipIf(!hasCaptures)('with a real capture', () => {
    let folder, file, database, reader;
    beforeAll(async () => {
      [folder, database] = [createTempFolder(), await server.createDatabase()];
      [file, reader] = [join(folder.path, 'same.duckdb'), database.urlAs('reader')];
      const { code, stderr } = await trackside([
        ...['replay', capturePath('numbered-lines'), capturePath('alerts')],
        ...[
          '--gtfs',
          capturePath('subway-schedule-2023.zip'),
          '--out',
          file,
          '--out',
          database.url,
        ],
      ]);
      expect(code, stderr).toBe(0);
      await database.query(`
        CREATE ROLE reader LOGIN PASSWORD '${PASSWORD}';
        ALTER ROLE reader SET TimeZone = 'Asia/Kolkata';
        ALTER ROLE reader SET DateStyle = 'German';
        GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader;
        REVOKE SELECT ON trackside_formats FROM reader`);
    });
    afterAll(() => folder.remove());

    it('offers every table and view of a DuckDB file, with the same rows', async () => {
      const names = (await ask(reader, 'SHOW TABLES')).map(({ name }) => name);
      const local = (await ask(file, 'SHOW TABLES')).map(({ name }) => name);
      expect(names).toEqual(local.filter((name) => !name.startsWith('trackside_')));
      const digests = names.map(
        (name) =>
          `SELECT '${name}' AS name, count(*) AS rows, md5(string_agg(t::TEXT, '' ORDER BY t::TEXT)) FROM ${name} t`,
      );
      const sql = `${digests.join(' UNION ALL ')} ORDER BY 1`;
      const expected = await ask(file, sql);
      expect(expected.filter(({ rows }) => rows > 0).length).toBeGreaterThan(7);
      expect(await ask(reader, sql)).toEqual(expected);
    });

    it("has a view `performance` of its own that equals DuckDB's, in any time zone", async () => {
      const rows = await queryAt(
        reader,
        `SELECT to_json(p) AS row FROM (${PERFORMANCE}) p`,
        [],
        'Asia/Kolkata',
      );
      const found = rows.map(({ row }) => ({
        ...row,
        hour_start: row.hour_start && new Date(row.hour_start).toISOString(),
      }));
      const expected = await ask(file, PERFORMANCE);
      expect(expected.filter((row) => row.on_time_share % 1 > 0).length).toBeGreaterThan(5);
      expect(found).toEqual(expect.arrayContaining(expected));
      expect(found).toHaveLength(expected.length);
    });

    it('gives the same report and export', async () => {
      async function written(db) {
        const cwd = scratchFolder();
        for (const args of [['report'], ['export', 'tides', '--out', '.']]) {
          const { code, stderr } = await trackside([...args, '--db', db], { cwd });
          expect(code, stderr).toBe(0);
        }
        return readdirSync(cwd).map((name) => [name, readFileSync(join(cwd, name), 'utf8')]);
      }
      const [expected, found] = await Promise.all([written(file), written(reader)]);
      expect(expected).toHaveLength(4);
      expect(found).toEqual(expected);
    });

    it('sees the rows as they were when it was opened', async () => {
      const sql = 'SELECT count(*) FROM trips_performed';
      const before = Object.values((await ask(file, sql))[0]);
      const store = await openStore(await parseStore(reader, 0), { sql });
      onTestFinished(() => store.close());
      await database.query('DELETE FROM trips_performed WHERE row_id < $1', ['8']);
      expect((await readAll(store.reader, sql)).rows).toEqual([before]);
      expect(Object.values((await ask(reader, sql))[0])).not.toEqual(before);
    });

    it('takes a signal for a stop, and not for a fault', async () => {
      const [sql, stop] = ['FROM stop_events', new AbortController()];
      const store = await openStore(await parseStore(reader, 0), { sql }, stop.signal);
      onTestFinished(() => store.close());
      const reading = readAll(store.reader, sql);
      stop.abort();
      await expect(reading).rejects.toBe(stop.signal.reason);
    });

    describe('and a month of other days', () => {
      let calls;
      beforeAll(async () => {
        [{ calls }] = await database.query(
          `SELECT count(*) AS calls FROM stop_events WHERE service_date = '${DAY}'`,
        );
        for (const { name } of RUN_TABLES) {
          await database.query(`
            INSERT INTO ${name} SELECT copy.* FROM ${name} t, generate_series(2, 30) AS days,
              jsonb_populate_record(t, jsonb_build_object('row_id', row_id || days, 'service_date', t.service_date + days)) AS copy
            ORDER BY days;
            ANALYZE ${name}`);
        }
      });

      it('reads only the day that a filter on its own view names', async () => {
        const [{ 'QUERY PLAN': plans }] = await database.query(
          `EXPLAIN (ANALYZE, FORMAT JSON) SELECT * FROM performance WHERE service_date = '${DAY}'`,
        );
        const nodes = (node) => [node, ...(node.Plans ?? []).flatMap(nodes)];
        const scans = nodes(plans[0].Plan).filter((node) => node['Relation Name']);
        expect(
          scans.map((scan) => [scan['Relation Name'], scan['Index Cond'] ?? scan['Recheck Cond']]),
        ).toEqual(RUN_TABLES.map(({ name }) => [name, `(service_date = '${DAY}'::date)`]));
        expect(scans[0]['Actual Rows']).toBe(calls);
      });

      it('fetches only the tables and days that a query reads', async () => {
        const sql = `SELECT sum(calls) FROM performance WHERE service_date = '${DAY}'`;
        const store = await openStore(await parseStore(reader, 0), { sql });
        onTestFinished(() => store.close());
        expect((await readAll(store.reader, sql)).rows).toEqual([[calls]]);
        const view = "SELECT sql FROM duckdb_views() WHERE view_name = 'stop_events'";
        const [, root] = /'([^']+)\/stop_events\/year=/.exec(
          (await readAll(store.connection, view)).rows[0],
        );
        const files = readdirSync(root, { recursive: true }).filter((path) =>
          path.endsWith('.parquet'),
        );
        expect(files.length).toBeGreaterThan(60);
        expect(files.filter((path) => readFileSync(join(root, path)).length > 0).sort()).toEqual(
          RUN_TABLES.map(({ name }) => `${name}/year=2023/month=05/day=29/rows.parquet`),
        );
      });

      it('sees only the days from --from to --to', async () => {
        const sql = 'SELECT DISTINCT service_date AS day FROM stop_events ORDER BY 1';
        expect(await ask(reader, sql, { from: '2023-06-09', to: '2023-06-10' })).toEqual([
          { day: '2023-06-09' },
          { day: '2023-06-10' },
        ]);
      });
    });
  });

  it('says what is wrong, and never the password', async () => {
    const database = await server.createDatabase();
    const failure = async (db, sql = 'FROM performance') =>
      (await ask(db, sql).catch((error) => error)).message;
    const name = database.url.replace(/\/\/.*@/, '//');
    expect(await failure(database.url)).toBe(`${name} holds none of Trackside's tables.`);
    expect(await failure(database.url.replace('word@', 'hunter2@'))).toMatch(
      /^(?!.*hunter2)Cannot connect.*authentication failed/,
    );
    expect(await failure('postgres://me:hunter2#x@host/db')).toMatch(/^(?!.*hunter2).*percent-enc/);

    await openSink(database.url);
    await database.query(`
      CREATE ROLE partial LOGIN PASSWORD '${PASSWORD}'; GRANT SELECT ON stop_events TO partial`);
    expect(await ask(database.urlAs('partial'), 'FROM stop_events')).toEqual([]);
    expect(await failure(database.urlAs('partial'))).toBe(
      `Cannot read ${name}: permission denied for table trips_performed.`,
    );
    expect(await failure(database.url, 'DELETE FROM stop_events')).toMatch(/only delete from base/);
    await database.query('UPDATE trackside_formats SET version = 99');
    expect(await failure(database.url)).toContain('has format 99');
  });

  describe('the view `performance`', () => {
    const definition = async (database) =>
      (await database.query(`SELECT definition FROM pg_views WHERE viewname = 'performance'`))[0]
        ?.definition;

    it('takes in trips once they are stored, and keeps its grants', async () => {
      const database = await server.createDatabase();
      await openSink(database.url, RUN_TABLES.slice(0, 1));
      const tablesRead = async () =>
        (
          await database.query(
            'SELECT table_name FROM information_schema.view_table_usage WHERE view_name = $1 ORDER BY 1',
            ['performance'],
          )
        ).flatMap(Object.values);
      expect(await tablesRead()).toEqual(['stop_events']);
      await database.query('GRANT SELECT ON performance TO PUBLIC');
      expect(await openSink(database.url)).toEqual([]);
      expect(await tablesRead()).toEqual(['stop_events', 'trips_performed']);
      expect(
        await database.query(
          `SELECT has_table_privilege('public', 'performance', 'SELECT') AS may`,
        ),
      ).toEqual([{ may: true }]);
    });

    it("leaves a user's own alone", async () => {
      const database = await server.createDatabase();
      await database.query('CREATE VIEW performance AS SELECT 1 AS mine');
      expect(await openSink(database.url)).toEqual([]);
      expect(await definition(database)).toContain('mine');
    });

    it.each([
      ['may not create', 'GRANT ALL ON ALL TABLES IN SCHEMA public TO %', 'schema public'],
      [
        'may not read',
        'GRANT CREATE ON SCHEMA public TO %; GRANT INSERT ON stop_events, trips_performed TO %; GRANT SELECT ON trackside_formats TO %',
        'table',
      ],
    ])('is only a warning to a writer that %s', async (title, grants, denied) => {
      const [database, role] = [await server.createDatabase(), title.replaceAll(' ', '_')];
      await openSink(database.url);
      await database.query(`DROP VIEW performance;
        CREATE ROLE ${role} LOGIN PASSWORD '${PASSWORD}'; ${grants.replaceAll('%', role)}`);
      expect((await openSink(database.urlAs(role))).at(-1)).toContain(
        `The view performance cannot be created or updated: permission denied for ${denied}`,
      );
      expect(await definition(database)).toBeUndefined();
      await openSink(database.url);
      const [{ comment }] = await database.query(
        `SELECT obj_description('performance'::regclass) AS comment`,
      );
      expect(comment).toContain(MARK);
      expect((await openSink(database.urlAs(role))).join()).not.toContain('The view');
    });
  });
});
