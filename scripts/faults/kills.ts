/**
 * The long form of the kills in test/e2e/recording.test.ts, on snapshots that are a minute apart:
 * `npm run faults:kills -- FOLDER [--rounds N] [--seed N]`.
 */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { withTempFolder } from '../../src/common/temp-folder.js';
import { runKillRound, unexplained } from '../../test/support/kill-round.js';
import { createRandom } from '../../src/simulator/random.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '4' }, seed: { type: 'string', default: '1' } },
});
const [[captures], rounds, seed] = [positionals, Number(values.rounds), Number(values.seed)];
if (!captures || !(rounds > 0) || !Number.isInteger(seed)) {
  throw new Error('Usage: npm run faults:kills -- FOLDER [--rounds N] [--seed N]');
}
const snapshots = readdirSync(captures)
  .sort()
  .map((name) => readFileSync(join(captures, name)));

const totals: Record<string, { rows: number; changed: number; furthestSeconds: number }> = {};
let unexplainedCount = 0;
for (let round = 0; round < rounds; round++) {
  const random = createRandom(seed + round);
  // The first round has no kill, so nothing may change in it.
  const signals = ['SIGTERM', 'SIGTERM', 'SIGTERM'];
  if (round > 0) signals[random.between(0, signals.length - 1)] = 'SIGKILL';
  const { rows, changes } = await withTempFolder((folder) =>
    runKillRound({ folder, snapshots, signals, random }),
  );
  const odd = unexplained(changes);
  unexplainedCount += odd.length;
  console.log(`${signals.join(', ')}: ${changes.length} rows changed, ${odd.length} unexplained.`);
  for (const change of odd.slice(0, 3)) console.log(change);
  for (const [table, count] of Object.entries<number>(rows)) {
    (totals[table] ??= { rows: 0, changed: 0, furthestSeconds: 0 }).rows += count;
  }
  for (const { table, distance } of changes) {
    totals[table].changed++;
    totals[table].furthestSeconds = Math.max(totals[table].furthestSeconds, distance);
  }
}
console.table(totals);
process.exit(unexplainedCount > 0 ? 1 : 0);
