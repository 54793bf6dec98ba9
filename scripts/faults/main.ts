/**
 * The long form of test/e2e/faults.test.ts, and a measure of what disorder does to tracks:
 * `npm run faults -- [pull] [push] [backlog] [push-backlog] [--rounds N] [--side-by-side N] [--seed N]`.
 */
import { parseArgs } from 'node:util';
import { startPubSub } from '../../test/support/pubsub.js';
import { runBacklogs } from './backlog.js';
import { runPushBacklogs } from './push-backlog.js';
import { runRounds } from './rounds.js';

const PARTS = ['pull', 'push', 'backlog', 'push-backlog'];
const MUST_BE_ZERO = [
  'lost',
  'invented',
  'underTwoIds',
  'anotherTrain',
  'deadLetters',
  'unfinished',
];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '7' },
    'side-by-side': { type: 'string', default: '4' },
    seed: { type: 'string', default: '1' },
  },
});
const parts = positionals.length > 0 ? positionals : PARTS;
const unknown = parts.find((part) => !PARTS.includes(part));
if (unknown) throw new Error(`${unknown} is none of ${PARTS.join(', ')}.`);

function whole(name: keyof typeof values): number {
  if (!/^[1-9]\d*$/.test(values[name]))
    throw new Error(`--${name} must be a whole number above 0.`);
  return Number(values[name]);
}
const plan = {
  rounds: whole('rounds'),
  sideBySide: whole('side-by-side'),
  firstSeed: whole('seed'),
};
const deliveries = parts.filter((part) => !part.endsWith('backlog'));

const pubsub = await startPubSub();
const results: Record<string, number>[] = [];
try {
  if (deliveries.length > 0) results.push(...(await runRounds(pubsub, deliveries, plan)));
  if (parts.includes('backlog')) results.push(...(await runBacklogs(pubsub, plan.firstSeed)));
  if (parts.includes('push-backlog')) results.push(...(await runPushBacklogs(plan.firstSeed)));
} finally {
  await pubsub.stop();
}
process.exit(results.some((counts) => MUST_BE_ZERO.some((name) => counts[name] > 0)) ? 1 : 0);
