import type { Defer } from '../common/cleanup.js';
import type { Log } from '../common/log.js';
import type { Options, Settings } from './options/option.js';

/** What every command is handed. */
export interface Context {
  log: Log;
  /** Aborts on SIGINT or SIGTERM. */
  signal: AbortSignal;
  /** Closes something when the command ends. */
  defer: Defer;
  /** Draws a progress bar, on a terminal only. */
  progress(fraction: number, label: string): void;
}

export interface Command<Of extends Options = Options> {
  /** One word, or a group's and its own. */
  name: string;
  /** As in `<path...>`. */
  operands?: string;
  /** Its operand is SQL, which may start with a `--` comment. */
  takesSql?: boolean;
  summary: string;
  examples: string[];
  options: Of;
  /** It runs until it is stopped, so a signal is no failure and its logs are for machines. */
  isService?(operands: string[]): boolean;
  /** Resolves to the exit code. Heavy modules are imported in here, not at the top of the file. */
  run(settings: Settings<Of>, operands: string[], context: Context): Promise<number>;
}

export function defineCommand<Of extends Options>(command: Command<Of>): Command<Of> {
  return command;
}
