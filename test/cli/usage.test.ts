import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { COMMANDS } from '../../src/cli/commands/index.js';
import { scopeOf, parseDestination } from '../../src/cli/options/destination.js';
import { resolveOption } from '../../src/cli/options/option.js';
import { WORKER } from '../../src/cli/options/shared.js';
import { parseKafkaUrl } from '../../src/sinks/kafka/address.js';
import { trackside } from '../support/cli.js';
import { freePort } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { snapshot } from '../support/snapshots.js';

it.each([[[]], ...COMMANDS.map(({ name }) => [name.split(' ')])])(
  '%j --help has examples',
  async (args) => {
    const { code, stdout } = await trackside([...args, '--help']);
    expect(code).toBe(0);
    expect(stdout).toContain(`Examples:\n  trackside ${args.join(' ')}`);
  },
);

describe('one clear message', () => {
  it.each([
    ['replay a.json --colour', 2, "unknown option '--colour'"],
    ['replay a.json --radish=redis://:hunter2@host', 2, "unknown option '--radish=redis://host'"],
    ['run --heder=X-Key:hunter2', 2, "unknown option '--heder=X-Key:'"],
    ['run --fed=http://host/rt?key=hunter2', 2, "unknown option '--fed=http://host/rt'"],
    ['run --feed http://CLOSED --header hunter2', 2, '--header: header 1 is neither'],
    ['run --port 0 --feed http://CLOSED --header X-Key:hunter2', 1, 'ECONNREFUSED'],
    ['replay', 2, 'Give the files or folders'],
    ['replay a.json --out rows.xlsx', 2, '--out: expected bigquery://PROJECT/DATASET'],
    ['replay a.json --out mysql://me:hunter2@host/db', 2, 'not "mysql://host/db"'],
    ['replay a.json --hold soon', 2, '--hold: expected a time'],
    ['replay a.json --arrivals-table a;b', 2, '--arrivals-table: expected'],
    ['replay missing', 1, 'missing'],
    ['replay a.json --redis redis://:hunter2@CLOSED', 1, 'Cannot reach Redis at redis://127.0.0.1'],
    [
      'replay a.json --out bigquery://p/d',
      1,
      'BigQuery request for p:d.vehicle_positions_enriched',
    ],
    ['replay a.json --out postgres://me:hunter2@CLOSED/db', 1, 'Cannot connect to postgres://127'],
    ['replay a.json --out postgres://CLOSED/db?password=hunter2', 1, 'ECONNREFUSED'],
    ['replay a.json --out postgres://me:hunter2#x@CLOSED/db', 2, 'percent-encoded'],
    ['replay a.json --out kafka://me:hunter2@CLOSED/nyc?tls=true', 1, 'ECONNREFUSED'],
    ['replay a.json --out kafka://me:hunter2@CLOSED', 2, 'expected kafka://'],
    ['replay a.json --out kafka://me:hunter2@CLOSED/nyc?ssl=true', 2, 'only the settings tls'],
    ['replay a.json --out kafka://CLOSED/nyc?sasl=plain', 2, 'needs USER:PASSWORD@'],
    [
      'replay a.json --out parquet://a.json',
      1,
      'Cannot write in the folder a.json: not a directory',
    ],
    ['warehouse parquet://.', 2, '--out: it is required'],
    ['warehouse parquet://. --to soon', 2, '--to: expected postgres://'],
    ['warehouse a --db b --out postgres://CLOSED/db', 2, 'Name one store'],
    [
      'warehouse postgres://me:hunter2@CLOSED/a --out postgres://CLOSED/b',
      2,
      'is loaded from a bucket',
    ],
    ['compact', 2, 'Name one store'],
    ['compact --db postgres://me:hunter2@CLOSED/db', 2, 'is neither a bucket nor'],
    ['query --db postgres://me:hunter2@CLOSED/db SELECT', 1, 'Cannot connect to postgres://127'],
    ['replay a.json --day 2024-02-08 --to 2024-02-09', 2, 'Give either --day, or'],
    ['run', 2, 'Give either --subscription or --feed, or --push.'],
    ['run --feed ace --subscription trains', 2, 'and not both'],
    ['monitor', 2, 'Give paths, --feed or --subscription'],
    ['run --feed xyz', 2, 'is not a feed'],
    ['run --port 0 --feed http://CLOSED/feed?key=hunter2', 1, 'ECONNREFUSED'],
    ['run --port 0 --subscription trains', 1, 'cannot be reached'],
    ['query SELECT', 1, 'trackside.duckdb does not exist'],
  ])('for `%s`', async (line, expectedCode, message) => {
    const [cwd, closed] = [scratchFolder(), `127.0.0.1:${await freePort()}`];
    writeFileSync(join(cwd, 'a.json'), snapshot(0));
    const env = {
      BIGQUERY_EMULATOR_HOST: closed,
      PUBSUB_EMULATOR_HOST: closed,
      GOOGLE_CLOUD_PROJECT: 'p',
    };
    const { code, stdout, stderr } = await trackside(line.replace('CLOSED', closed).split(' '), {
      cwd,
      env,
    });
    expect(stderr).toContain(message);
    expect(stderr).not.toContain('hunter2');
    expect(stderr.trim().split('\n')).toHaveLength(1);
    expect([code, stdout, readdirSync(cwd)]).toEqual([expectedCode, '', ['a.json']]);
  });
});

describe('variables', () => {
  const resolved = (name, env, given = []) => resolveOption(WORKER[name], given, env);

  it('stand between flags and defaults', () => {
    expect(resolved('port', { TRACKSIDE_PORT: '' })).toBe(8080);
    expect(resolved('port', { PORT: '1' })).toBe(1);
    expect(resolved('port', { PORT: '1', TRACKSIDE_PORT: '2' })).toBe(2);
    expect(resolved('port', { TRACKSIDE_PORT: '2' }, ['3'])).toBe(3);
  });

  it('can switch a toggle off, and are named when wrong', () => {
    expect(resolved('onlyEnriched', { TRACKSIDE_ONLY_ENRICHED: 'false' })).toBe(false);
    expect(resolved('onlyEnriched', { TRACKSIDE_ONLY_ENRICHED: '1' })).toBe(true);
    expect(() => resolved('hold', { TRACKSIDE_HOLD: '-1' })).toThrow('TRACKSIDE_HOLD: expected');
  });

  it('hold lists', () => {
    expect(resolved('subscription', { TRACKSIDE_SUBSCRIPTION: 'a, b' }).flat()).toEqual(['a', 'b']);
    expect(resolved('out', { TRACKSIDE_OUT: 'bigquery://p/d,-,a.duckdb' })).toMatchObject([
      { id: 'bigquery p d' },
      { id: 'stdout' },
      { id: 'duckdb a.duckdb' },
    ]);
    expect(resolved('out', { TRACKSIDE_OUT: 'kafka://a:1,b/nyc, parquet://x,y' })).toMatchObject([
      { id: 'kafka://a:1,b/nyc' },
      { id: 'parquet x,y' },
    ]);
    expect(parseKafkaUrl('kafka://a:1,b/nyc').brokers).toMatchObject([
      { host: 'a' },
      { host: 'b', port: 9092 },
    ]);
  });
});

it('tells destinations apart by their place, and not by their password', () => {
  const id = (...urls) => scopeOf(urls.map(parseDestination));
  expect(id('postgres://me:old@db/a', 'kafka://me:old@k/a')).toBe(
    id('kafka://me:new@k/a', 'postgres://me:new@db/a'),
  );
  const places = ['postgres://db/a', 'postgres://db/b', 'postgres://db/a?options=-csearch_path=x'];
  expect(new Set(places.map((url) => id(url))).size).toBe(places.length);
});
