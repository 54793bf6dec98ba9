/** The set-up file of `npm run test:fast`. It keeps the promise of no build and no other process. */
import childProcess from 'node:child_process';
import { syncBuiltinESMExports } from 'node:module';

const STARTERS = ['spawn', 'spawnSync', 'exec', 'execSync', 'execFile', 'execFileSync', 'fork'];

for (const name of STARTERS) {
  childProcess[name] = (command) => {
    throw new Error(
      `A fast test may not start a process (${command}). See docs/architecture.md#testing.`,
    );
  };
}
syncBuiltinESMExports();
