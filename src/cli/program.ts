import { readFileSync } from 'node:fs';
import { Command as Parser, Option as Flag } from 'commander';
import { append } from '../common/collections.js';
import type { Command } from './command.js';
import { resolveOption, variablesOf, type Option, type Options } from './options/option.js';
import { LOGGING } from './options/shared.js';

export interface Invocation {
  command: Command;
  operands: string[];
  /** Throws a `UsageError` for a wrong value. */
  resolve<Value>(option: Option<Value>): Value;
}

const GROUPS: Record<string, string> = {
  export: 'Write stored rows in a standard form',
  fares: "Export, check and import an agency's fares as GTFS Fares v2",
};
/** What a misspelt option may hold: a URL's credentials or query, or a header's value. */
const SECRETS =
  /(?<=:\/\/)\S*@|(?<=:\/\/\S*)\?[^\s']*|(?<=unknown option '[^:]*:)(?!\/\/).*(?=')/gs;
/** No option has a space in its name, or more than one line. */
const SQL_COMMENT = /^--([^=]*\s|.*[\r\n])/;

/** Throws a `CommanderError` once it has printed help, the version, or what is wrong. */
export function parseArguments(commands: Command[], argv: string[]): Invocation {
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  const { version, description } = JSON.parse(manifest) as { version: string; description: string };
  const program = new Parser('trackside')
    .description(description)
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(text.replace(SECRETS, '')) })
    .addHelpText('after', examples(commands.flatMap((command) => command.examples.slice(0, 1))));

  let invocation: Invocation | undefined;
  for (const command of commands) {
    const parser = addCommand(program, command.name).description(command.summary);
    parser.addHelpText('after', examples(command.examples));
    if (command.operands) parser.arguments(command.operands);
    const given = addFlags(parser, { ...command.options, ...LOGGING });
    parser.action(() => {
      invocation = {
        command,
        operands: parser.args,
        resolve: (option) => resolveOption(option, given.get(option) ?? [], process.env),
      };
    });
  }
  const takesSql = commands.some((command) => command.takesSql && command.name === argv[2]);
  // After a space, a comment no longer looks like an option.
  program.parse(takesSql ? argv.map((word) => word.replace(SQL_COMMENT, ' $&')) : argv);
  return invocation ?? program.help({ error: true });
}

/** A name of two words is a command within a group, as in `fares check`. */
function addCommand(program: Parser, name: string): Parser {
  const [first = '', second] = name.split(' ');
  if (second === undefined) return program.command(first);
  const group =
    program.commands.find((each) => each.name() === first) ??
    program.command(first).description(GROUPS[first] ?? '');
  return group.command(second);
}

/** Returns the values of each option, filled in as the parser meets them. */
function addFlags(parser: Parser, options: Options): Map<Option<unknown>, string[]> {
  const given = new Map<Option<unknown>, string[]>();
  for (const option of Object.values(options)) {
    const notes = [
      ...(option.default ? [`default ${option.default}`] : []),
      ...variablesOf(option),
    ];
    const flag = new Flag(option.flags, `${option.help} (${notes.join('; ')})`);
    parser.addOption(flag);
    parser.on(`option:${flag.name()}`, (value?: string) => append(given, option, value ?? 'true'));
    if (option.negation === undefined) continue;
    parser.option(`--no-${flag.name()}`, option.negation);
    parser.on(`option:no-${flag.name()}`, () => append(given, option, 'false'));
  }
  return given;
}

function examples(lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  trackside ${line}`).join('\n')}`;
}
