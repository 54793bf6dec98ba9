/** Whole days from tar.xz to DuckDB with stop events: the subway as subwaydata.nyc keeps it, and Auckland. */
import { execFileSync, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, mkdirSync, openSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pack } from 'tar-stream';
import { grouped } from '../../src/common/printable.js';
import { DAY } from '../../src/common/time.js';
import { simulate } from '../../src/simulator/simulate.js';
import { hasRealFeeds, realFeedPath } from '../../test/support/captures.js';
import { medians, report, times, timeTrackside, type Bench, type Run } from './measure.js';
import { shifted } from './shift.js';

const HOUR = 3600;
const START = Date.parse('2024-02-08T05:00:00Z') / 1000;
const DAYS = 10;
const STOP_EVENTS_WRITTEN = /Wrote ([1-9][\d,]*) rows to stop_events/;

export interface ArchiveOptions {
  /** The length of a day. */
  hours: number;
  /** Seconds between two snapshots of a feed. */
  interval: number;
  /** Members are ordered by feed and then time, unless this is set. */
  byTime: boolean;
}

interface Snapshot {
  feed: string;
  time: number;
  bytes: Uint8Array;
}

function memberName(feed: string, time: number): string {
  const stamp = new Date(time * 1000).toISOString().replace(/[-:]/g, '');
  const hash = createHash('sha256').update(`${feed}${time}`).digest('hex').slice(0, 12);
  return `nycsubway_${feed.toUpperCase()}_${stamp}_${hash}.gtfsrt`;
}

/** @param by How far the snapshots are moved on in time. */
async function writeDay(path: string, members: Snapshot[], by: number) {
  const file = openSync(path, 'w');
  const xz = spawn('xz', ['-0', '-T0'], { stdio: ['pipe', file, 'inherit'] });
  const exited = once(xz, 'exit');
  const tar = pack();
  tar.pipe(xz.stdin!);
  for (const { feed, time, bytes } of members) {
    const name = memberName(feed, time + by);
    await new Promise((written) => tar.entry({ name }, shifted(bytes, by), written));
  }
  tar.finalize();
  const [code] = await exited;
  closeSync(file);
  if (code !== 0) throw new Error('xz failed.');
}

async function untar(archive: string, scratch: string): Promise<number> {
  const folder = join(scratch, 'unpacked');
  mkdirSync(folder);
  const startedAt = performance.now();
  execFileSync('tar', ['-xJf', archive, '-C', folder]);
  const seconds = (performance.now() - startedAt) / 1000;
  rmSync(folder, { recursive: true });
  return seconds;
}

/** A real day of a whole city's buses, as JSON. */
export async function benchAuckland({ runs, scratch }: Bench): Promise<void> {
  if (!hasRealFeeds) return console.log('  Skipped: the captures are absent.');
  const [archive, gtfs] = ['feeds.tar.xz', 'gtfs.zip'].map((name) =>
    realFeedPath('auckland', name),
  );
  const file = join(scratch, 'auckland.duckdb');
  let run!: Run;
  const seconds = await medians(runs, {
    tar: () => untar(archive, scratch),
    async ours() {
      run = await timeTrackside(['replay', archive, '--gtfs', gtfs, '--out', file]);
      rmSync(file);
      return run.seconds;
    },
  });
  const [, events] = STOP_EVENTS_WRITTEN.exec(run.stderr) ?? [];
  if (!events) throw new Error(`The replay found no stop events:\n${run.stderr}`);
  report('tar -xJf alone', `${seconds.tar.toFixed(1)} s`);
  report(
    `Into DuckDB, ${events} stop events`,
    `${seconds.ours.toFixed(1)} s`,
    `${times(seconds.ours / seconds.tar)} the time of tar`,
    `${run.megabytes.toFixed(0)} MB`,
  );
}

export async function benchArchive({ runs, scratch }: Bench, options: ArchiveOptions) {
  const { hours, interval, byTime } = options;
  const snapshots = Array.from(
    simulate({ seed: 1, start: START, duration: hours * HOUR, interval }),
    ({ feed, time, protobuf }) => ({ feed, time, bytes: protobuf() }),
  );
  if (!byTime) snapshots.sort((a, b) => a.feed.localeCompare(b.feed));
  const perDay = snapshots.length;
  const days = Array.from({ length: DAYS }, (_, day) => join(scratch, `day-${day}.tar.xz`));
  for (const [day, path] of days.entries()) await writeDay(path, snapshots, day * DAY);

  const unpacked = snapshots.reduce((sum, { bytes }) => sum + bytes.length, 0);
  const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(0)} MB`;
  console.log(
    `  To keep this short, every day repeats the same ${hours} h of simulation, and each of the eight\n` +
      `  feeds is polled only every ${interval} s. Members are ordered by ${byTime ? 'time' : 'feed'}, and packed with xz -0.`,
  );
  report(
    'A day',
    `${grouped(perDay)} snapshots`,
    megabytes(unpacked),
    `${megabytes(statSync(days[0]).size)} packed`,
  );

  /** A run counts only if it read every snapshot, in order, and found stop events. */
  async function replay(paths: string[]): Promise<Run> {
    const file = join(scratch, 'archive.duckdb');
    const run = await timeTrackside(['replay', ...paths, '--out', file]);
    rmSync(file);
    const readAll = run.stderr.includes(`${grouped(perDay * paths.length)} snapshots`);
    const hasStopEvents = STOP_EVENTS_WRITTEN.test(run.stderr);
    if (readAll && hasStopEvents && !run.stderr.includes('after newer ones')) return run;
    throw new Error(`The replay is incomplete or out of order:\n${run.stderr}`);
  }

  let one!: Run;
  const seconds = await medians(runs, {
    tar: () => untar(days[0], scratch),
    ours: async () => (one = await replay([days[0]])).seconds,
  });
  report('tar -xJf alone', `${seconds.tar.toFixed(1)} s`);
  report(
    'Into DuckDB with stop events',
    `${seconds.ours.toFixed(1)} s`,
    `${times(seconds.ours / seconds.tar)} the time of tar`,
    `${one.megabytes.toFixed(0)} MB`,
  );
  const ten = await replay(days);
  report(
    'Ten days',
    `${times(ten.seconds / seconds.ours)} the time`,
    `${times(ten.megabytes / one.megabytes)} the memory (${ten.megabytes.toFixed(0)} MB)`,
  );
}
