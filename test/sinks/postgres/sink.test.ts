import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { sum } from '../../../src/common/collections.js';
import { SetupError } from '../../../src/common/errors.js';
import { quoteName } from '../../../src/sql/quote.js';
import { parsePostgresUrl } from '../../../src/clients/postgres/address.js';
import { createPostgresSink } from '../../../src/sinks/postgres/sink.js';
import { STOP_EVENTS } from '../../../src/tables/stop-events.js';
import { addedIn, nullable } from '../../../src/tables/table.js';
import { PASSWORD, startPostgres } from '../../support/postgres.js';
import { lacks } from '../../support/tools.js';
import { describeSinkContract } from '../contract.js';
import { byId, sample, samples, SAMPLES } from '../samples.js';

/** From PostgreSQL's JSON, which writes an offset and leaves out trailing zeros. */
function asIsoTime(time) {
  const [, seconds, fraction = ''] = /^(.{19})(?:\.(\d+))?\+00:00$/.exec(time);
  return `${seconds}.${fraction.padEnd(fraction.length > 3 ? 6 : 3, '0')}Z`;
}

async function readRows(database, table = SAMPLES) {
  const found = await database.query(`SELECT to_json(t) AS row FROM ${quoteName(table.name)} t`);
  for (const { name } of table.columns.filter(({ type }) => type === 'TIMESTAMP')) {
    for (const { row } of found) row[name] &&= asIsoTime(row[name]);
  }
  return byId(found.map(({ row }) => row));
}

function sinkAt(url, queryMs) {
  const sink = createPostgresSink(parsePostgresUrl(url), queryMs);
  onTestFinished(() => sink.close());
  return sink;
}

describe.skipIf(lacks('postgres'))('PostgreSQL', () => {
  let server;
  beforeAll(async () => void (server = await startPostgres({ isPrivate: true })));
  afterAll(() => server.stop());

  async function opened(queryMs) {
    const database = await server.createDatabase();
    const sink = sinkAt(database.url, queryMs);
    await sink.open([SAMPLES]);
    return { database, sink };
  }

  describeSinkContract('PostgreSQL', {
    deduplicates: true,
    nul: '\ufffd',
    async create() {
      const database = await server.createDatabase();
      return { sink: sinkAt(database.url), read: (table) => readRows(database, table) };
    },
  });

  it('leaves the text \\u0000 alone', async () => {
    const { database, sink } = await opened();
    await sink.write(SAMPLES, [sample(1, { text: '\\u0000 \\\0' })]);
    expect((await readRows(database))[0].text).toBe('\\u0000 \\\ufffd');
  });

  it('refuses a bad row, and stores the others', async () => {
    const { database, sink } = await opened();
    const bad = [sample(2, { day: '2024-02-30' }), sample(4, { at: null })];
    const { refused } = await sink.write(SAMPLES, [sample(1), bad[0], sample(3), bad[1]]);
    expect(refused.map(({ row }) => row)).toEqual(bad);
    expect(refused[0].reason).toContain('2024-02-30');
    expect(await readRows(database)).toEqual([sample(1), sample(3)]);
  });

  it.each([
    ['ALTER TABLE samples ADD mine text NOT NULL', /mine/],
    ['ALTER TABLE samples DROP ratio', /ratio/],
    ['DROP TABLE samples', /samples/],
  ])('blames the set-up, and no row, after %s', async (change, cause) => {
    const { database, sink } = await opened();
    await database.query(change);
    const error = await sink.write(SAMPLES, [sample(1)]).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(SetupError);
    expect(error.message).toMatch(cause);
  });

  it('lets several workers start together and write the same rows', async () => {
    const database = await server.createDatabase();
    const sinks = [1, 2, 3].map(() => sinkAt(database.url));
    await Promise.all(sinks.map((sink) => sink.open([SAMPLES])));
    const rows = samples(5000);
    const results = await Promise.all(
      sinks.map((sink, at) => sink.write(SAMPLES, at === 1 ? rows.toReversed() : rows)),
    );
    expect(sum(results, ({ alreadyStored }) => alreadyStored)).toBe(2 * rows.length);
    expect(await readRows(database)).toEqual(rows);
  });

  it('keeps what it confirmed through a crash of the server, and reconnects', async () => {
    const { database, sink } = await opened();
    await sink.write(SAMPLES, [sample(1)]);
    await server.crash();
    const error = await sink.write(SAMPLES, [sample(2)]).catch((thrown) => thrown);
    expect(error.message).toMatch(/^Cannot write to postgres:\/\/127/);
    expect(error).not.toBeInstanceOf(SetupError);
    await server.start();
    await sink.write(SAMPLES, [sample(2)]);
    expect(await readRows(database)).toEqual([sample(1), sample(2)]);
  });

  it('gives up on a statement that gets no answer, and leaves no backend at work', async () => {
    const { database } = await opened();
    const blocker = new pg.Client(database.url);
    await blocker.connect();
    await blocker.query('BEGIN; LOCK samples');
    await expect(sinkAt(database.url, 200).write(SAMPLES, [sample(1)])).rejects.toThrow(/timeout/);
    const waiting = await database.query(
      `SELECT pid FROM pg_stat_activity WHERE wait_event_type = 'Lock'`,
    );
    await blocker.end();
    expect(waiting).toEqual([]);
  });

  it.each(['UNIQUE (text)', 'EXCLUDE (text WITH =)'])(
    "refuses a row that breaks the user's own %s, and stores the others",
    async (constraint) => {
      const { database, sink } = await opened();
      await database.query(`ALTER TABLE samples ADD CONSTRAINT mine ${constraint}`);
      const [first, clash, last] = ['a', 'a', 'b'].map((text, id) => sample(id, { text }));
      await sink.write(SAMPLES, [first]);
      expect(await sink.write(SAMPLES, [first, clash, last])).toEqual({
        refused: [{ row: clash, reason: expect.stringContaining('constraint "mine"') }],
        alreadyStored: 1,
      });
      expect(await readRows(database)).toEqual([first, last]);
    },
  );

  it('takes a key of row_id and time, as a partitioned table must have', async () => {
    const { database, sink } = await opened();
    await database.query(
      'ALTER TABLE samples DROP CONSTRAINT samples_pkey, ADD UNIQUE (at, row_id)',
    );
    await sink.open([SAMPLES]);
    expect(await sink.write(SAMPLES, [sample(1), sample(1)])).toEqual({ alreadyStored: 1 });
  });

  it('upgrades an older format, and refuses a newer', async () => {
    const { database, sink } = await opened();
    await sink.write(SAMPLES, [sample(1)]);
    const columns = [...SAMPLES.columns, ...addedIn(2, nullable('added', 'STRING', ''))];
    await sinkAt(database.url).open([{ ...SAMPLES, version: 2, columns }]);
    expect(await readRows(database)).toEqual([sample(1, { added: null })]);
    await expect(sinkAt(database.url).open([SAMPLES])).rejects.toThrow(/format 2.*Upgrade/);
  });

  it.each([
    ['ALTER TABLE samples ALTER count TYPE text', /count is text, not bigint/],
    ['ALTER TABLE samples DROP CONSTRAINT samples_pkey', /row_id has no unique index/],
  ])('does not open after %s', async (change, cause) => {
    const { database } = await opened();
    await database.query(change);
    await expect(sinkAt(database.url).open([SAMPLES])).rejects.toThrow(cause);
  });

  it('needs no right to create once the tables exist, and names one that it lacks', async () => {
    const { database } = await opened();
    await database.query(`
      CREATE ROLE writer LOGIN PASSWORD '${PASSWORD}';
      GRANT SELECT ON trackside_formats TO writer`);
    const sink = sinkAt(database.urlAs('writer'));
    await expect(sink.open([SAMPLES])).rejects.toThrow(/permission denied for table samples/);
    await database.query('GRANT INSERT ON samples TO writer');
    await sink.open([SAMPLES]);
    expect(await sink.write(SAMPLES, [sample(1), sample(1)])).toEqual({ alreadyStored: 1 });

    await database.query('CREATE UNIQUE INDEX ON samples (text)');
    await expect(sink.write(SAMPLES, [sample(2)])).rejects.toThrow(/GRANT SELECT \("row_id"\)/);
    await database.query('GRANT SELECT (row_id) ON samples TO writer');
    expect(await sink.write(SAMPLES, [sample(1), sample(2)])).toEqual({ alreadyStored: 1 });
  });

  it('leaves nothing behind when it may not create one of its tables', async () => {
    const { database } = await opened();
    await database.query(`
      CREATE ROLE narrow LOGIN PASSWORD '${PASSWORD}';
      GRANT INSERT ON samples TO narrow; GRANT SELECT ON trackside_formats TO narrow`);
    const url = Object.assign(new URL(database.url), { username: 'narrow' }).href;
    await expect(sinkAt(url).open([SAMPLES, STOP_EVENTS])).rejects.toThrow(SetupError);
    expect(await database.query(`SELECT to_regclass('stop_events') AS found`)).toEqual([
      { found: null },
    ]);
    await sinkAt(url).open([SAMPLES]);
  });

  it('writes to the schema that the URL names', async () => {
    const { database } = await opened();
    await database.query('CREATE SCHEMA denver');
    const sink = sinkAt(`${database.url}?options=-csearch_path=denver`);
    await sink.open([SAMPLES]);
    await sink.write(SAMPLES, [sample(1)]);
    expect(await database.query('SELECT row_id FROM denver.samples')).toHaveLength(1);
    expect(await readRows(database)).toEqual([]);
  });

  it('is examined without a trace', async () => {
    const database = await server.createDatabase();
    expect(await sinkAt(database.url).examine([SAMPLES])).toMatchObject({ level: 'ok' });
    expect(await database.query(`SELECT FROM pg_tables WHERE schemaname = 'public'`)).toEqual([]);
  });

  it('keeps a wrong password out of its message', async () => {
    const sink = sinkAt(`postgres://owner:hunter2@127.0.0.1:${server.port}/postgres`);
    const error = await sink.open([SAMPLES]).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(SetupError);
    expect(error.message).toMatch(/password authentication failed/);
    expect(sink.name + error.message).not.toContain('hunter2');
  });
});
