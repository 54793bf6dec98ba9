/** `npm run bench -- [FOLDER] [--only PART]... [--snapshots N] [--runs N]`. See docs/performance.md. */
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { benchApi } from './api.js';
import { benchArchive, benchAuckland } from './archive.js';
import { createCorpus } from './corpus.js';
import type { Bench } from './measure.js';
import { benchQuestions } from './questions.js';
import { benchReplay, benchScale } from './replay.js';
import { benchTrains } from './trains.js';
import { benchRedis, benchWeek } from './state.js';
import { benchWarehouse } from './warehouse.js';
import { benchBacklog, benchLive } from './worker.js';

const PARTS: Record<string, (bench: Bench) => Promise<void>> = {
  replay: benchReplay,
  scale: benchScale,
  trains: benchTrains,
  auckland: benchAuckland,
  archive: (bench) => benchArchive(bench, { hours, interval, byTime: values['by-time'] }),
  backlog: benchBacklog,
  live: benchLive,
  redis: benchRedis,
  week: benchWeek,
  warehouse: benchWarehouse,
  questions: benchQuestions,
  api: benchApi,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: 'string', multiple: true, default: Object.keys(PARTS) },
    snapshots: { type: 'string', default: '1200' },
    runs: { type: 'string', default: '3' },
    hours: { type: 'string', default: '24' },
    interval: { type: 'string', default: '180' },
    'by-time': { type: 'boolean', default: false },
  },
});
const [snapshots, runs] = [Number(values.snapshots), Number(values.runs)];
const [hours, interval] = [Number(values.hours), Number(values.interval)];
const isCount = (value: number): boolean => Number.isInteger(value) && value > 0;
if (
  values.only.some((name) => !(name in PARTS)) ||
  ![snapshots, runs, hours, interval].every(isCount)
) {
  const parts = Object.keys(PARTS).join('|');
  console.error(`Usage: npm run bench -- [FOLDER] [--only ${parts}] [--snapshots N] [--runs N]`);
  console.error('The archive part also takes [--hours N] [--interval SECONDS] [--by-time].');
  process.exit(2);
}

process.env.METADATA_SERVER_DETECTION = 'none';
const scratch = mkdtempSync(join(tmpdir(), 'trackside-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
process.on('SIGINT', () => process.exit(130));

const corpus = createCorpus(positionals[0], scratch);
console.log(`Node.js ${process.version} on ${cpus().length} x ${cpus()[0]?.model}`);
console.log(`${snapshots} snapshots, repeated from ${corpus.describe()}`);
for (const name of values.only) {
  console.log(`\n${name}`);
  await PARTS[name]({ corpus, snapshots, runs, scratch });
}
process.exit(0);
