/** Holds docs/server.md to systemd, to the command line and to PostgreSQL. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { COMMANDS } from '../../src/cli/commands/index.js';
import { settingsOf } from '../../src/cli/options/option.js';
import { parseArguments } from '../../src/cli/program.js';
import { capturePath, hasCaptures } from '../support/captures.js';
import { trackside } from '../support/cli.js';
import { codeBlocks } from '../support/manual.js';
import { PASSWORD, queryAt, startPostgres } from '../support/postgres.js';
import { runProcess } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks, tools } from '../support/tools.js';

const [, unit] = codeBlocks('docs/server.md', 'ini');
const [grant, panel] = codeBlocks('docs/server.md', 'sql');

describe.skipIf(lacks('systemd'))('systemd-analyze verify', () => {
  /** For a setting that it ignores, it complains and still exits with 0. */
  async function complaints(text) {
    const path = join(scratchFolder(), 'trackside.service');
    writeFileSync(path, text);
    const { code, stderr } = await runProcess(tools.systemd.path, ['verify', '--man=no', path]);
    return code === 0 ? stderr : `${stderr}It exited with ${code}.`;
  }

  it('accepts the unit', async () => expect(await complaints(unit)).toBe(''));

  it.each([
    ['ProtectHome=', 'ProtectHomes=', 'ProtectHomes'],
    ['Restart=always', 'Restart=often', 'often'],
    ['/usr/bin/env', '/usr/bin/absent', 'It exited with 1'],
  ])('refuses it with %s as %s', async (right, wrong, complaint) => {
    expect(await complaints(unit.replace(right, wrong))).toContain(complaint);
  });
});

it("parses the unit's command line, which writes only where the unit may", () => {
  const [, line] = /^ExecStart=(.*)$/m.exec(unit.replaceAll('\\\n', ''));
  const { command, resolve } = parseArguments(COMMANDS, line.split(/ +/));
  const inState = expect.stringMatching(/^\/var\/lib\/trackside\//);
  expect(command.name).toBe('run');
  expect(settingsOf(command.options, resolve)).toMatchObject({
    feed: [{ name: 'ace' }, { name: 'bdfm' }, { name: 'service-alerts' }],
    monitor: true,
    record: inState,
    keep: 30,
    deadLetter: { path: inState },
    out: [{ stateHome: { postgres: { name: 'postgres://localhost/transit' } } }],
  });
});

it.skipIf(lacks('postgres') || !hasCaptures)("runs the panel's SQL as the reader", async () => {
  const server = await startPostgres({ isPrivate: true });
  onTestFinished(() => server.stop());
  const database = await server.createDatabase();
  await database.query(`
    CREATE ROLE trackside LOGIN PASSWORD '${PASSWORD}';
    CREATE ROLE grafana LOGIN PASSWORD '${PASSWORD}';
    ALTER DATABASE ${new URL(database.url).pathname.slice(1)} OWNER TO trackside;
    ${grant}`);
  const { code, stderr } = await trackside([
    ...['replay', capturePath('numbered-lines'), '--monitor', '--routes', '1,6'],
    ...['--gtfs', capturePath('subway-schedule-2023.zip'), '--out', database.urlAs('trackside')],
  ]);
  expect(code, stderr).toBe(0);

  const ask = (from, to) =>
    queryAt(
      database.urlAs('grafana'),
      panel
        .replace(/\$__timeFilter\((\w+)\)/, `$1 BETWEEN '${from}' AND '${to}'`)
        .replace('$__timeFrom()', `'${from}'`)
        .replace('$__timeTo()', `'${to}'`),
    );
  const points = await ask('2023-05-29T00:00:00Z', '2023-05-30T12:00:00Z');
  const expected = await database.query(`
    SELECT date_trunc('hour', COALESCE(scheduled_departure, scheduled_arrival)) AS time, route_id AS metric,
      100 * avg((departure_delay_seconds BETWEEN -60 AND 300)::int) AS on_time_percent
    FROM stop_events WHERE departure_delay_seconds IS NOT NULL AND call != 'LAST' GROUP BY 1, 2 ORDER BY 1, 2`);
  expect(new Set(expected.map(({ metric }) => metric))).toEqual(new Set(['1', '6']));
  expect(points.filter((point) => point.on_time_percent !== null)).toEqual(
    expected.map((point) => ({ ...point, on_time_percent: expect.closeTo(point.on_time_percent) })),
  );
  expect(await ask('2023-06-05T00:00:00Z', '2023-06-06T00:00:00Z')).toEqual([]);
});
