import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { openDuckDb } from '../../src/clients/duckdb/database.js';
import { readAll } from '../../src/clients/duckdb/read.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { folderOf } from '../support/archive.js';
import { startService, startTrackside, trackside } from '../support/cli.js';
import { startPubSub } from '../support/pubsub.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { cleanRows, morningOf, readStore, replay } from './support.js';

const MORNING = morningOf();

it('gives the rows of one replay when `run` is stopped and started again', async () => {
  let [next, last] = [0, 0];
  const server = createServer((_, reply) => reply.end(MORNING[Math.min(next++, last)].bytes));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  const file = join(scratchFolder(), 'store.duckdb');
  const feed = `g=http://127.0.0.1:${server.address().port}`;
  for (const end of [16, MORNING.length - 1]) {
    [next, last] = [last, end];
    const service = await startService([
      'run',
      '--feed',
      feed,
      '--interval',
      '20ms',
      '--out',
      file,
    ]);
    await expect.poll(() => next).toBeGreaterThan(last + 2);
    await service.stop('SIGTERM');
  }
  const untimed = (rows) => rows.map((row) => ({ ...row, ingest_time: null }));
  for (const table of [STOP_EVENTS, ARRIVALS]) {
    expect(untimed(await readStore(file, table))).toEqual(untimed(await cleanRows(MORNING, table)));
  }
});

it.each(['csv', 'jsonl', 'parquet'])(
  'keeps a good %s file when a command fails at the start',
  async (form) => {
    const folder = scratchFolder();
    const [good, junk] = [join(folder, `rows.${form}`), join(folder, 'junk.duckdb')];
    await replay(MORNING, good);
    const before = readFileSync(good);
    writeFileSync(junk, 'junk');
    await expect(replay(MORNING, good, '--out', junk)).rejects.toThrow(/not a DuckDB database/);
    expect(readFileSync(good).equals(before)).toBe(true);
    expect(readdirSync(folder).sort()).toEqual(['junk.duckdb', `rows.${form}`]);
  },
);

describe.skipIf(lacks('pubsub'))('two replays of a subscription', () => {
  it.concurrent.for(['csv', 'parquet'])(
    'keep every row that was acknowledged, in a %s file',
    async (form, { expect, onTestFinished }) => {
      const pubsub = await startPubSub();
      onTestFinished(() => pubsub.stop());
      const folder = scratchFolder(onTestFinished);
      const file = join(folder, `rows.${form}`);
      const args = ['replay', '--dead-letter', join(folder, 'dead'), '--hold', '0'];
      const { connection, close } = await openDuckDb(':memory:');
      onTestFinished(close);
      for (const [index, { bytes }] of MORNING.slice(0, 2).entries()) {
        // One each, because the emulator gives the next message to the pull of a killed process.
        const { topic, subscription } = await pubsub.createFeed(`g${index}`);
        await pubsub.publish(topic, bytes, { feed_id: 'g' });
        const run = startTrackside([...args, '--subscription', subscription, '--out', file], {
          env: pubsub.env,
        });
        await expect.poll(() => pubsub.proxy.acked(subscription).length).toBe(1);
        await run.stop('SIGKILL');
        const { rows } = await readAll(
          connection,
          `SELECT count(DISTINCT feed_timestamp) FROM '${file}'`,
        );
        expect(rows).toEqual([[index + 1]]);
      }
    },
  );
});

it('removes the temporary folder of a run that was killed', async () => {
  const [temporary, lake] = [scratchFolder(), scratchFolder()];
  await replay(MORNING, `parquet://${lake}`);
  const options = { env: { TMPDIR: temporary } };
  const endless = startTrackside(
    ['query', '--db', lake, 'SELECT count(*) FROM range(1e15::BIGINT)'],
    options,
  );
  await expect.poll(() => readdirSync(temporary)).toHaveLength(1);
  await endless.stop('SIGKILL');
  await trackside(['query', '--db', lake, 'SELECT 1'], options);
  expect(readdirSync(temporary)).toEqual([]);
});

it('names a temporary folder that is missing, and a store that is', async () => {
  const missing = join(scratchFolder(), 'missing');
  const args = ['replay', folderOf(MORNING), '--out', join(scratchFolder(), 'a.duckdb')];
  const written = await trackside(args, { env: { TMPDIR: missing } });
  expect(written.stderr).toContain(`${missing}: no such file or directory. Set TMPDIR`);
  const read = await trackside(['query', '--db', `parquet://${missing}`, 'SELECT 1']);
  expect(read.stderr).toContain(`${missing}: no such file or directory`);
  expect([written.stderr + read.stderr, existsSync(missing)]).toEqual([
    expect.not.stringContaining('ENOENT'),
    false,
  ]);
});
