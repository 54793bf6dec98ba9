/**
 * One `run --monitor --record --keep 2` that polls simulated days as fast as it can, with its memory
 * and disk at the same hour of each: `npm run bench:service -- [--days N] [--feeds A,B] [--interval S]`.
 */
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { sum } from '../../src/common/collections.js';
import { DAY } from '../../src/common/time.js';
import { simulate } from '../../src/simulator/simulate.js';
import { jsonLines, startService } from '../../test/support/cli.js';
import { serveRounds } from '../../test/support/feed-server.js';
import { until } from '../../test/support/processes.js';

const KEPT_DAYS = 2;
/** The last day may exceed the largest of the earlier ones, once they are full, by this much. */
const MOST_GROWTH = 1.15;
const SNAPSHOTS_AHEAD = 32;

const { values } = parseArgs({
  options: {
    days: { type: 'string', default: '7' },
    feeds: { type: 'string', default: 'ace' },
    interval: { type: 'string', default: '60' },
  },
});
const [days, interval, names] = [+values.days, +values.interval, values.feeds.split(',')];
if (!(days >= KEPT_DAYS + 3 && Number.isInteger(DAY / interval))) {
  throw new Error(`--days must be at least ${KEPT_DAYS + 3}, and --interval must divide a day.`);
}

const start = Date.parse('2025-01-13T08:30-05:00') / 1000;

function* rounds(): Generator<Record<string, Uint8Array>> {
  let round: Record<string, Uint8Array> = {};
  for (const snapshot of simulate({ seed: 1, start, duration: Infinity, interval, feeds: names })) {
    round[snapshot.feed] = snapshot.protobuf();
    if (Object.keys(round).length < names.length) continue;
    yield round;
    round = {};
  }
}

const scratch = mkdtempSync(join(tmpdir(), 'trackside-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
process.on('SIGINT', () => process.exit(130));

const megabytes = (bytes: number): number => Number((bytes / 1e6).toFixed(1));

/** Without DuckDB's logs, each of which fills to 16 MB and is then emptied. */
function diskOf(start: string): number {
  const paths = readdirSync(scratch, { recursive: true, encoding: 'utf8' });
  const own = paths.filter((path) => path.startsWith(start) && !path.endsWith('.wal'));
  return megabytes(
    sum(own, (path) => statSync(join(scratch, path), { throwIfNoEntry: false })?.size ?? 0),
  );
}

const feeds = await serveRounds(rounds());
const service = await startService(
  [
    ...['run', '--monitor', ...feeds.args, '--interval', '10ms'],
    ...['--record', 'recording', '--keep', String(KEPT_DAYS)],
    ...['--out', 'rows.duckdb', '--out', 'parquet://parquet'],
  ],
  {
    cwd: scratch,
    nodeFlags: [
      '--expose-gc',
      '--import',
      fileURLToPath(new URL('heap-on-signal.js', import.meta.url)),
    ],
  },
);

const snapshots = (): Promise<number> => service.metric('trackside_messages_total', 'processed');

/** Stays a little ahead of the rows, since a poller that falls behind skips snapshots. */
async function serveUpTo(rounds: number): Promise<void> {
  for (let done = 0; done < rounds;) {
    const before = done;
    feeds.showUpTo(Math.min(rounds, done + Math.ceil(SNAPSHOTS_AHEAD / names.length)) - 1);
    await until(async () => {
      await delay(200);
      const age = await service.metric('trackside_feed_age_seconds', `"${names[0]}"`);
      // No age means no snapshot yet.
      done = age && Math.round((Date.now() / 1000 - age - start) / interval) + 1;
      return done > before;
    }, `the rows of round ${before}`);
  }
}

const samples: Record<string, number>[] = [];
for (let day = 1; day <= days; day++) {
  await serveUpTo((day * DAY) / interval);
  service.child.kill('SIGUSR2');
  const memory = await until(() => jsonLines(service.stdout)[day - 1], 'its memory');
  const sample = {
    heap: megabytes(memory.heapUsed),
    resident: megabytes(memory.rss),
    recording: diskOf('recording'),
    duckdb: diskOf('rows.duckdb'),
    parquet: diskOf('parquet'),
  };
  samples.push(sample);
  console.log(`Day ${day}, after ${await snapshots()} snapshots, in MB: ${JSON.stringify(sample)}`);
}
await service.stop('SIGTERM');
feeds.close();
for (const { message } of jsonLines(service.stderr)) {
  if (message.includes('from rows.duckdb')) console.log(message);
}

const [last, full] = [samples.at(-1), samples.slice(KEPT_DAYS, -2)];
const growing = Object.keys(last).filter(
  (name) => last[name] > MOST_GROWTH * Math.max(...full.map((sample) => sample[name])),
);
console.log(growing.length > 0 ? `Not flat: ${growing.join(', ')}.` : 'All are flat.');
process.exit(growing.length > 0 ? 1 : 0);
