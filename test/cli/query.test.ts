import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { formatCsvRecord } from '../../src/common/csv.js';
import { isBlank } from '../../src/sql/write-targets.js';
import { startTrackside, trackside } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';

const QUERY = ['query', '--db', 'parquet://.'];

it.each([
  [[null, '', 'a b', true], ',"",a b,true'],
  [['a,b', 'say "x"', 'one\ntwo', ['A', 'C']], '"a,b","say ""x""","one\ntwo","[""A"",""C""]"'],
  [['=1+1', '+1', '-1+1', '@x', '\tx', ' =x'], `'=1+1,'+1,'-1+1,'@x,'\tx,' =x`],
  [[-5, -0.5, -1e-7, '-9007199254740993'], '-5,-0.5,-1e-7,-9007199254740993'],
])('writes %j as CSV', (values, record) => {
  expect(formatCsvRecord(values)).toBe(record);
});

it.each([
  [' ;\n', true],
  ['-- a\n/* b\n*/;', true],
  [`-- a\nSELECT '--'`, false],
])('knows whether %j is blank', (sql, blank) => {
  expect(isBlank(sql)).toBe(blank);
});

it('takes SQL that starts with a comment, and prints one header for many pages', async () => {
  const sql = '-- a=b\nSELECT -range AS "=n" FROM range(1, 3001)';
  const { stdout } = await trackside([...QUERY, sql, '--csv'], { cwd: scratchFolder() });
  const numbers = Array.from({ length: 3000 }, (_, at) => `${-at - 1}\r\n`);
  expect(stdout).toBe(`'=n\r\n${numbers.join('')}`);
});

it('reads SQL from a file and from standard input', async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'q.sql'), '\ufeffSELECT 1 AS a; -- the end\n');
  expect((await trackside([...QUERY, '--json', 'q.sql'], { cwd })).stdout).toBe('{"a":1}\n');
  const piped = startTrackside([...QUERY, '--json', '-'], { cwd });
  piped.child.stdin.end('SELECT 2 AS a');
  await piped.exited;
  expect(piped.stdout).toBe('{"a":2}\n');
});

it.each([
  ['-', 'Standard input is empty'],
  ['-- x', 'The query holds only comments'],
  ['absent.sql', 'Cannot read the SQL in absent.sql'],
])('explains %j', async (operand, message) => {
  const { code, stderr } = await trackside([...QUERY, operand], { cwd: scratchFolder() });
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
});

it('prints a Z only for a time that has a zone, at any depth', async () => {
  const local = '2024-02-08T08:00:00.000';
  const sql = `SELECT t, local, [local] AS list, {'at': local, 'on': local::DATE} AS record,
      local::TIMESTAMP_S AS s, local::TIMESTAMP_MS AS ms, local::TIMESTAMP_NS AS ns, local::TIME AS clock,
      '08:00:00-05'::TIMETZ AS zoned, 'infinity'::TIMESTAMP AS never, NULL::DATE AS absent
    FROM (SELECT '2024-02-08 13:00:00Z'::TIMESTAMPTZ AS t, t AT TIME ZONE 'America/New_York' AS local)`;
  const printed = async (...flags) =>
    (await trackside([...QUERY, ...flags, sql], { cwd: scratchFolder() })).stdout;
  expect(JSON.parse(await printed('--json'))).toEqual({
    ...{ t: '2024-02-08T13:00:00.000Z', local, list: [local], s: local, ms: local, ns: local },
    record: { at: local, on: '2024-02-08' },
    ...{ clock: '08:00:00', zoned: '08:00:00-05', never: 'infinity', absent: null },
  });
  for (const text of [await printed(), await printed('--csv')]) {
    expect(text).toContain(local);
    expect(text.match(/Z/g)).toHaveLength(1);
  }
});
