/** A shuffled backlog of JSON, pushed through a front end that keeps a set number of requests open. */
import { setTimeout as sleep } from 'node:timers/promises';
import { forEachConcurrently } from '../../src/common/async.js';
import { PUSH_CONCURRENCY } from '../../src/pipeline/limits.js';
import { expectedLine } from '../../test/support/captures.js';
import { jsonLines, startService } from '../../test/support/cli.js';
import { enrichAll } from '../../test/support/in-order.js';
import { judgeRows } from '../../test/support/judge-rows.js';
import { toPollerJson } from '../../test/support/poller-json.js';
import { shuffled } from '../../test/support/shuffle.js';
import { peakMegabytes, TELL_PEAK } from '../bench/measure.js';
import { unbrokenRun } from './backlog.js';
import { printColumns, type Counts } from './rounds.js';

/** Pub/Sub's back-off after a refusal holds up every message, for between 0.1 and 60 s. */
const BACK_OFF_MS = 2000;

export async function runPushBacklogs(seed: number): Promise<Counts[]> {
  const messages = unbrokenRun(12);
  const lines = (await enrichAll(messages)).map(expectedLine);
  const results: Record<string, Counts> = {};
  for (const concurrency of [PUSH_CONCURRENCY, 2 * PUSH_CONCURRENCY]) {
    const worker = await startService(['run', '--push', '--out', '-'], { nodeFlags: TELL_PEAK });
    let refused = 0;
    let backOff = Promise.resolve();
    async function push(snapshot: Uint8Array): Promise<void> {
      const data = Buffer.from(toPollerJson(snapshot)).toString('base64');
      const body = JSON.stringify({ message: { data, attributes: { feed_id: 'ace' } } });
      for (;;) {
        await backOff;
        const headers = { 'content-type': 'application/json' };
        const reply = await fetch(`${worker.url}/pubsub`, { method: 'POST', headers, body });
        await reply.arrayBuffer();
        if (reply.ok) return;
        refused++;
        backOff = sleep(BACK_OFF_MS);
      }
    }
    await forEachConcurrently(shuffled(messages, seed), push, concurrency);
    await worker.stop('SIGTERM');
    results[`${concurrency} at once`] = {
      ...judgeRows(jsonLines(worker.stdout), lines, messages),
      refused,
      megabytes: Math.round(peakMegabytes(worker.stderr)),
    };
  }
  printColumns(results);
  return Object.values(results);
}
