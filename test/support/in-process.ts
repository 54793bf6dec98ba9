import { COMMANDS } from '../../src/cli/commands/index.js';
import { settingsOf } from '../../src/cli/options/option.js';
import { parseArguments } from '../../src/cli/program.js';
import { withCleanup } from '../../src/common/cleanup.js';
import { recordingLog } from './log.js';

/** Runs a command with no process of its own, which saves its start-up. Resolves to its log. */
export async function runCommand(args, signal = new AbortController().signal) {
  const { command, operands, resolve } = parseArguments(COMMANDS, ['node', 'trackside', ...args]);
  const log = recordingLog();
  await withCleanup((defer) =>
    command.run(settingsOf(command.options, resolve), operands, {
      log,
      signal,
      defer,
      progress() {},
    }),
  );
  return log.lines;
}
