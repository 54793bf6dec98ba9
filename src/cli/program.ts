import { readFileSync } from 'node:fs';
import { Command as Parser, Option as Flag } from 'commander';
import type { Command } from './command.js';
import {
  flagOf,
  HEADINGS,
  resolveOption,
  variablesOf,
  type Option,
  type Options,
} from './options/option.js';
import { LOGGING } from './options/shared.js';

export interface Invocation {
  command: Command;
  operands: string[];
  /** Throws a `UsageError` for a wrong value. */
  resolve<Value>(option: Option<Value>): Value;
}

/** One use of an option, under the flag that was typed. */
interface Given {
  option: Option<unknown>;
  flag: string;
  text: string;
}

/** A command with more options than this lists them under headings. */
const MOST_WITHOUT_HEADINGS = 15;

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
        resolve(option) {
          const own = given.filter((each) => each.option === option);
          return resolveOption(
            option,
            own.map(({ text }) => text),
            process.env,
            own.at(-1)?.flag,
          );
        },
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

/** Returns a list that is filled in as the parser meets the flags. */
function addFlags(parser: Parser, options: Options): Given[] {
  const given: Given[] = [];
  const all = Object.values(options);
  const hasHeadings = all.length > MOST_WITHOUT_HEADINGS;
  const rank = ({ heading }: Option<unknown>): number => (heading ? HEADINGS.indexOf(heading) : -1);
  if (hasHeadings) all.sort((a, b) => rank(a) - rank(b));

  for (const option of all) {
    const add = (flag: Flag): void => {
      parser.addOption(hasHeadings && option.heading ? flag.helpGroup(`${option.heading}:`) : flag);
      parser.on(`option:${flag.name()}`, (text?: string) =>
        given.push({ option, flag: `--${flag.name()}`, text: text ?? String(!flag.negate) }),
      );
    };
    const { flags, aliases = [], negation } = option;
    add(new Flag(flags, helpOf(option)));
    for (const alias of aliases) add(new Flag(flags.replace(flagOf(option), alias)).hideHelp());
    if (negation !== undefined) add(new Flag(flags.replace('--', '--no-'), negation));
  }
  return given;
}

function helpOf(option: Option<unknown>): string {
  const notes = [
    ...(option.default ? [`default ${option.default}`] : []),
    ...(option.aliases ?? []).map((alias) => `also ${alias}`),
    ...variablesOf(option),
  ];
  return notes.length > 0 ? `${option.help} (${notes.join('; ')})` : option.help;
}

function examples(lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  trackside ${line}`).join('\n')}`;
}
