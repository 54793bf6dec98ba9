import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { simulate } from '../support/simulation.js';
import { enrichAll } from '../support/in-order.js';
import { change, writeArrivals } from '../sql/support.js';
import { startBigQueryQueries } from '../support/bigquery/query-stand-in.js';
import { failure, FAULT_REPLIES, ok } from '../support/bigquery/replies.js';
import { trackside } from '../support/cli.js';
import { addProductionTable } from '../support/production.js';
import { scratchFolder } from '../support/scratch.js';

const DAY = '2024-02-08';
const start = Date.parse(`${DAY}T13:00:00Z`) / 1000;
const MESSAGES = [...simulate({ seed: 1, start, duration: 300, feeds: ['ace'] })].map((snapshot) =>
  snapshot.pollerJson(),
);

/** The bytes of the file with production's table and without, each built once. */
const built = new Map();

async function localFile({ production = true } = {}) {
  const path = join(scratchFolder(), 'rows.duckdb');
  if (built.has(production)) {
    writeFileSync(path, built.get(production));
    return path;
  }
  await writeArrivals(path, await enrichAll(MESSAGES));
  if (production) await addProductionTable(path, MESSAGES);
  built.set(production, readFileSync(path));
  return path;
}

const compare = (db, args = [], env = {}) => trackside(['compare', '--db', db, ...args], { env });

describe('on a local file', () => {
  it("prints four tables for the file's newest day, and passes", async () => {
    const { code, stdout, stderr } = await compare(await localFile());
    expect(stdout.match(new RegExp(`, ${DAY} \\(UTC\\)\\n.*\\n─`, 'g'))).toHaveLength(4);
    expect(stdout).toContain('SAME_TRACK');
    expect(stderr).toContain('no arrival is missing');
    expect(code).toBe(0);
  });

  it('says that the reconciliation was not run without a production table', async () => {
    const { code, stdout, stderr } = await compare(await localFile({ production: false }), [
      '--json',
    ]);
    const result = JSON.parse(stdout);
    expect(result).toMatchObject({ date: DAY, passed: true, reconciliation: null });
    expect(result.latest_arrivals).toHaveLength(50);
    expect(result.counts_by_status.map((row) => row.pipeline)).not.toContain('production');
    expect(stderr).toContain('was not run');
    expect(code).toBe(0);
  });

  it('fails on missing arrivals and low coverage, but only for the routes asked for', async () => {
    const path = await localFile();
    await change(
      path,
      `DELETE FROM vehicle_positions_enriched WHERE route_id = 'C';
       UPDATE vehicle_positions_enriched SET actual_track = NULL WHERE route_id = 'E'`,
    );
    const { code, stderr } = await compare(path);
    expect(stderr).toMatch(/Coverage is below 95 %[^]*Missing from Trackside/);
    expect(code).toBe(1);
    expect((await compare(path, ['--routes', 'A,E', '--min-coverage', '10'])).code).toBe(0);
  });

  it.each([
    [['--date', '2024-02-07'], 1, 'Nothing to compare'],
    [['--routes', "A') OR TRUE --"], 1, 'Nothing to compare'],
    [['--routes', 'a,CC'], 0, '--routes names CC, of which 2024-02-08 has no arrivals.'],
    [['--production-table', 'typo'], 1, 'no table typo. Check --production-table'],
    [['--arrivals-table', 'typo'], 1, 'no table typo. Check --arrivals-table'],
    [['--date', '2024-02-30'], 2, 'expected a day'],
    [['--min-coverage', '101'], 2, 'expected a percentage'],
    [['--db', '-'], 2, 'expected bigquery://PROJECT/DATASET or FILE.duckdb'],
  ])('explains %j', async (args, exitCode, message) => {
    const { code, stderr } = await compare(await localFile(), args);
    expect(stderr).toContain(message);
    expect(code).toBe(exitCode);
  });
});

describe('on BigQuery', () => {
  async function setUp() {
    const path = await localFile();
    const bigQuery = await startBigQueryQueries({ project: 'my-project', dataset: 'subway', path });
    onTestFinished(() => bigQuery.close());
    const env = { BIGQUERY_EMULATOR_HOST: bigQuery.url };
    return { path, bigQuery, run: (...args) => compare('bigquery://my-project/subway', args, env) };
  }

  it('gives what the file gives, with the day and the routes as parameters', async () => {
    const { path, bigQuery, run } = await setUp();
    const args = ['--date', DAY, '--routes', 'A,C', '--json'];
    const { code, stdout, stderr } = await run(...args);
    expect(code, stderr).toBe(0);
    expect(JSON.parse(stdout)).toEqual(JSON.parse((await compare(path, args)).stdout));
    expect(bigQuery.requests()).toHaveLength(4);
    for (const { query } of bigQuery.requests()) expect(query).not.toMatch(/2024|'A'/);
  });

  it('asks about today by default, and fails when that is empty', async () => {
    const { code, stdout } = await (await setUp()).run('--json');
    const { date, failures } = JSON.parse(stdout);
    expect(date > DAY).toBe(true);
    expect(failures).toEqual([expect.stringContaining('Nothing to compare')]);
    expect(code).toBe(1);
  });

  it('names a missing table', async () => {
    const { code, stderr } = await (await setUp()).run('--production-table', 'typo');
    expect(stderr).toMatch(/my-project:subway\.typo.*--production-table/);
    expect(code).toBe(1);
  });

  it.each([
    ['roles/bigquery.jobUser', FAULT_REPLIES.accessDenied],
    ['gcloud auth application-default login', FAULT_REPLIES.unauthenticated],
    ['failed: Quota exceeded', FAULT_REPLIES.quotaExceeded],
    ['failed: Unrecognized name', failure(400, 'invalidQuery', 'Unrecognized name: entity_id')],
    ['its reply is no result', ok({})],
  ])('says "%s" in one line', async (message, reply) => {
    const { bigQuery, run } = await setUp();
    bigQuery.replyWith(reply);
    const { code, stdout, stderr } = await run();
    expect(stderr.trim().split('\n')).toEqual([expect.stringContaining(message)]);
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  });
});
