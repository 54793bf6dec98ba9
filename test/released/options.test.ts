import { readFileSync } from 'node:fs';
import { expect, it, onTestFinished, vi } from 'vitest';
import { COMMANDS } from '../../src/cli/commands/index.js';
import { flagOf } from '../../src/cli/options/option.js';
import { LOGGING } from '../../src/cli/options/shared.js';
import { parseArguments } from '../../src/cli/program.js';
import { hasReleased, releasedPath } from './support.js';

/** The released flags that take no value. */
const SWITCHES = [
  '--csv',
  '--force',
  '--json',
  '--log-counts',
  '--only-changed-alerts',
  '--only-enriched',
  '--push',
  '--replace',
  '--serve',
  '--stop-events',
];

/** The texts that reach a command's option from this command line and the environment. */
function received(name, flag, args) {
  const command = COMMANDS.find((each) => each.name === name);
  expect(command, name).toBeDefined();
  const option = Object.values({ ...command.options, ...LOGGING }).find((each) =>
    [flagOf(each), ...(each.aliases ?? [])].includes(flag),
  );
  expect(option, `${name} ${flag}`).toBeDefined();
  const read = vi.spyOn(option, 'read').mockImplementation((texts) => texts);
  const operands = command.operands?.includes('<') ? ['operand'] : [];
  const argv = ['node', 'trackside', ...name.split(' '), ...operands, ...args];
  const texts = parseArguments(COMMANDS, argv).resolve(option);
  read.mockRestore();
  return texts;
}

function expectAccepted(name, flag, variables) {
  if (flag.startsWith('--no-')) {
    expect(received(name, flag.replace('no-', ''), [flag]), `${name} ${flag}`).toEqual(['false']);
    return;
  }
  const [args, text] = SWITCHES.includes(flag) ? [[flag], 'true'] : [[flag, 'given'], 'given'];
  expect(received(name, flag, args), `${name} ${flag}`).toEqual([text]);
  for (const variable of variables.split(',')) {
    vi.stubEnv(variable, 'given');
    expect(received(name, flag, []), `${name} ${variable}`).toEqual(['given']);
    vi.unstubAllEnvs();
  }
}

it.skipIf(!hasReleased).each([
  { release: 'b355196', commands: 9, options: 91 },
  { release: 'bd449b6', commands: 14, options: 178 },
])('accepts every flag and variable of $release', ({ release, commands, options }) => {
  onTestFinished(() => vi.unstubAllEnvs());
  const lines = readFileSync(releasedPath(`${release}-options.tsv`), 'utf8')
    .trim()
    .split('\n');
  const released = lines.map((line) => line.split('\t'));
  const names = new Set(released.map(([name]) => name).filter((name) => name !== '*'));
  expect([names.size, released.length]).toEqual([commands, options]);

  for (const [owner, flag, variables] of released) {
    for (const name of owner === '*' ? names : [owner]) expectAccepted(name, flag, variables);
  }
});
