import { inspect } from 'node:util';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { COMMANDS } from '../../src/cli/commands/index.js';
import { dayRange } from '../../src/cli/options/days.js';
import { flagOf, HEADINGS, settingsOf } from '../../src/cli/options/option.js';
import { parseArguments } from '../../src/cli/program.js';

function settings(line) {
  const { command, resolve } = parseArguments(COMMANDS, ['node', 'trackside', ...line.split(' ')]);
  return settingsOf(command.options, resolve);
}

/** Destinations hold functions, which are never equal. */
const shown = (line) => inspect(settings(line), { depth: null });

function help(name) {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  expect(() => settings(`${name} --help`)).toThrow('outputHelp');
  const text = write.mock.calls.map(([written]) => written).join('');
  write.mockRestore();
  return text;
}

it.each([
  ['run --routes A,C', 'run --route A --routes C'],
  ['replay --routes A', 'replay --route A'],
  ['monitor --routes A', 'monitor --route A'],
  ['compare --routes A --day 2024-02-08', 'compare --route A --date 2024-02-08'],
  ['report --routes A,C', 'report --route A,C'],
  [
    'warehouse lake --out postgres://h/d --from 2024-02-08',
    'warehouse lake --to postgres://h/d --since 2024-02-08',
  ],
  ['fares import a.zip --db postgres://h/d', 'fares import a.zip --to postgres://h/d'],
  ['fares export --db postgres://h/d', 'fares export --from postgres://h/d'],
])('`%s` is `%s`', (line, other) => {
  expect(shown(other)).toBe(shown(line));
});

it.each(['replay', 'query SQL', 'compact', 'export tides --out x'])('`%s` takes --day', (line) => {
  const day = '2024-02-08';
  expect(dayRange(settings(`${line} --day ${day}`))).toEqual({ from: day, to: day });
});

it("lets no command's variable reach another through a new spelling", () => {
  onTestFinished(() => vi.unstubAllEnvs());
  const lines = ['replay', 'compact lake', 'warehouse lake --to postgres://h/d', 'compare'];
  const before = lines.map(shown);
  vi.stubEnv('TRACKSIDE_ROUTE', 'A');
  vi.stubEnv('TRACKSIDE_DAY', '2024-02-08');
  vi.stubEnv('TRACKSIDE_FROM', 'postgres://h/fares');
  expect(lines.map(shown)).toEqual(before);
  vi.stubEnv('TRACKSIDE_DB', 'postgres://h/rows');
  vi.stubEnv('TRACKSIDE_OUT', 'postgres://h/rows');
  expect(settings('compact').db).toBeUndefined();
  expect(() => settings('warehouse lake')).toThrow('--out: it is required');
  expect(() => settings('fares import a.zip')).toThrow('--db: it is required');
});

describe('--help', () => {
  it.each(['run', 'replay', 'monitor'])('of %s lists each option under its heading', (name) => {
    const sections = help(name).split('\n\n');
    for (const option of Object.values(COMMANDS.find((each) => each.name === name).options)) {
      const section = sections.find((text) => text.includes(`\n  ${option.flags} `));
      expect(section.split('\n')[0], flagOf(option)).toBe(`${option.heading}:`);
    }
    const found = sections.map((text) => text.split(':')[0]).filter((h) => HEADINGS.includes(h));
    expect(found).toEqual(HEADINGS.filter((heading) => found.includes(heading)));
  });

  it('of a short command has no headings, and names the other spelling', () => {
    expect(help('report')).toMatch(/Options:.*--routes <ids>.*also\s+--route;/s);
    expect(help('report')).not.toContain('Logging:');
  });
});
