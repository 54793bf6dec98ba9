import { messageOf, UsageError } from '../../common/errors.js';

export { UsageError };

/** In the order of `--help`. */
export const HEADINGS = [
  'Input',
  'Push delivery',
  'Days',
  'Output',
  'Recording',
  'Schedule',
  'Rows',
  'Monitor',
  'Shared state',
  'Serving',
  'Logging',
] as const;

export type Heading = (typeof HEADINGS)[number];

/** The one definition of an option. Parsing, `--help` and docs/configuration.md all come from it. */
export interface Option<Value> {
  /** As in `--hold <seconds>`. */
  flags: string;
  help: string;
  /** Other flags that mean the same, as in `--date`. */
  aliases?: readonly string[];
  /** Where a long `--help` lists it. */
  heading?: Heading;
  /** As a user would type it. */
  default?: string;
  /** In place of the variable that is named after the flag. Null if it has none. */
  variable?: string | null;
  /** A variable that other tools read too, and that `TRACKSIDE_*` overrides. */
  alsoVariable?: string;
  /** Where a variable that holds several values is cut. */
  separator?: RegExp;
  /** The help of the `--no-` flag that turns it off, if it has one. */
  negation?: string;
  /** Takes every value given, in order. Throws a message that says what is wanted. */
  read(texts: string[]): Value;
}

export type Options = Record<string, Option<unknown>>;
export type Settings<Of extends Options> = { [Name in keyof Of]: ReturnType<Of[Name]['read']> };

export type Parse<Value> = (text: string) => Value;

export function optional<Value>(
  flags: string,
  help: string,
  parse: Parse<Value>,
): Option<Value | undefined> {
  return { flags, help, read: (texts) => texts.map(parse).at(-1) };
}

/** It must be given, unless `fallback` is. */
export function single<Value>(
  flags: string,
  help: string,
  parse: Parse<Value>,
  fallback?: string,
): Option<Value> {
  function read(texts: string[]): Value {
    const text = texts.at(-1);
    if (text === undefined) throw new Error('it is required');
    return parse(text);
  }
  return { flags, help, default: fallback, read };
}

export function repeatable<Value>(
  flags: string,
  help: string,
  parse: Parse<Value>,
): Option<Value[]> {
  return { flags, help, separator: /,/, read: (texts) => [...new Set(texts)].map(parse) };
}

export function toggle(flags: string, help: string): Option<boolean> {
  function read([text = 'false']: string[]): boolean {
    if (/^(1|true|yes|on)$/i.test(text)) return true;
    if (/^(0|false|no|off)$/i.test(text)) return false;
    throw new Error(`expected true or false, not "${text}"`);
  }
  return { flags, help, read };
}

/** A toggle with a `--no-` form. Undefined when neither is given; of both, the last counts. */
export function negatable(
  flags: string,
  help: string,
  negation: string,
): Option<boolean | undefined> {
  const option = toggle(flags, help);
  return {
    ...option,
    negation,
    read: (texts) => (texts.length === 0 ? undefined : option.read(texts.slice(-1))),
  };
}

/** Gives the heading to each option that has none from a group of its own. */
export function under<Of extends Options>(heading: Heading, options: Of): Of {
  const entries = Object.entries(options).map(([name, option]) => [name, { heading, ...option }]);
  return Object.fromEntries(entries) as Of;
}

/**
 * For an option that was released under another flag, which goes on working. It keeps that flag's
 * variable, since the one named after the new flag may already be set for another command.
 */
export function formerly<Value>(flag: string, option: Option<Value>): Option<Value> {
  return { ...option, aliases: [flag], variable: variableFor(flag) };
}

function variableFor(flag: string): string {
  return `TRACKSIDE_${flag.slice(2).replaceAll('-', '_').toUpperCase()}`;
}

export function flagOf({ flags }: Option<unknown>): string {
  return flags.replace(/ .*/, '');
}

export function variablesOf(option: Option<unknown>): string[] {
  if (option.variable === null) return [];
  const own = option.variable ?? variableFor(flagOf(option));
  return option.alsoVariable ? [own, option.alsoVariable] : [own];
}

/** A flag wins over a variable, and a variable over the default. An empty variable is unset. */
export function resolveOption<Value>(
  option: Option<Value>,
  given: string[],
  env: NodeJS.ProcessEnv,
  typedFlag = flagOf(option),
): Value {
  const variable = given.length > 0 ? undefined : variablesOf(option).find((name) => env[name]);
  const fallback = variable ? env[variable] : option.default;
  let texts = given;
  if (given.length === 0 && fallback !== undefined) {
    texts = option.separator ? fallback.split(option.separator).map((t) => t.trim()) : [fallback];
  }
  try {
    return option.read(texts);
  } catch (error) {
    throw new UsageError(`${variable ?? typedFlag}: ${messageOf(error)}`);
  }
}

export function defaultsOf<Of extends Options>(options: Of): Settings<Of> {
  return settingsOf(options, (option) => resolveOption(option, [], {}));
}

export function settingsOf<Of extends Options>(
  options: Of,
  resolve: (option: Option<unknown>) => unknown,
): Settings<Of> {
  const entries = Object.entries(options).map(([name, option]) => [name, resolve(option)]);
  return Object.fromEntries(entries) as Settings<Of>;
}
