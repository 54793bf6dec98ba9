/**
 * `npm run accuracy -- [NAME]... [--record]`, in Markdown: the real feeds' figures, and then stop
 * events and the headways view against the simulator's truth.
 */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { groupBy } from '../../src/common/collections.js';
import { messageOf } from '../../src/common/errors.js';
import { HOUR } from '../../src/common/time.js';
import { DIALECTS, type DialectName } from '../../src/simulator/dialects.js';
import { measure, REAL_FEEDS } from '../../test/accuracy/feeds.js';
import { FIGURES, formatFigure, recordFigures } from '../../test/accuracy/figures.js';
import { select, writeArrivals } from '../../test/sql/support.js';
import { runTrial, type Estimate, type Score } from '../../test/support/accuracy.js';
import { hasRealFeeds } from '../../test/support/captures.js';
import { enrichAll } from '../../test/support/in-order.js';
import { stopEventsOf } from '../../test/support/stop-events.js';
import { percentile } from './measure.js';

const REAL_DIALECTS = Object.keys(DIALECTS).filter((name) => name !== 'exact') as DialectName[];
const INTERVALS = [30, 60, 120, 180];

/** Two local routes share one track, and two expresses another. */
const FEED = 'nqrw';

/** The view has no departure, so it is given the one that its dwell implies. */
const FROM_THE_VIEW = `
  SELECT train_id, trip_id, stop_id, arrived_at, arrived_at + to_seconds(dwell_seconds) AS departed_at,
    headway_seconds, stop_headway_seconds
  FROM headways`;

async function headwaysOf(snapshots: { bytes: Uint8Array }[]): Promise<Estimate[]> {
  const rows = await enrichAll(snapshots.map(({ bytes }) => bytes));
  if (rows.length === 0) return [];
  const scratch = mkdtempSync(join(tmpdir(), 'trackside-accuracy-'));
  try {
    const file = join(scratch, 'arrivals.duckdb');
    await writeArrivals(file, rows);
    return await select(file, FROM_THE_VIEW);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

const percent = (share: number): string =>
  Number.isNaN(share) ? '-' : `${(100 * share).toFixed(1)} %`;

const spread = (errors: number[]): string =>
  errors.length === 0 ? '-' : `${percentile(errors, 50)} / ${percentile(errors, 95)}`;

const COLUMNS: Record<string, (score: Score) => string> = {
  'Found once': (score) => percent(score.shareFoundOnce),
  False: (score) => String(score.falseEvents.length),
  Arrival: (score) => spread(score.absoluteErrors('arrival')),
  Departure: (score) => spread(score.absoluteErrors('departure')),
  Headway: (score) => spread(score.absoluteErrors('headway')),
  'NULL headways': (score) => percent(score.shareOfNullHeadways),
};

const printRow = (cells: string[]): void => console.log(`| ${cells.join(' | ')} |`);

function printHeading(cells: string[]): void {
  printRow(cells);
  printRow(cells.map(() => '---'));
}

type Figures = Record<string, number | null>;

/** Feeds that begin with the same figure are of one kind, and share a table. */
function printRealFeeds(byFeed: Record<string, Figures>): void {
  const kinds = groupBy(Object.keys(byFeed), (feed) => Object.keys(byFeed[feed])[0]);
  for (const feeds of kinds.values()) {
    printHeading(['Figure', ...feeds]);
    for (const [name, { label }] of Object.entries(FIGURES)) {
      if (!feeds.some((feed) => name in byFeed[feed])) continue;
      printRow([label, ...feeds.map((feed) => formatFigure(name, byFeed[feed][name] ?? null))]);
    }
    console.log();
  }
}

async function printSimulated(): Promise<void> {
  console.log('Errors are absolute, in seconds: the median / the 95th percentile.');
  console.log('Each cell gives `stop_events`, and then the `headways` view in brackets.\n');
  const heading = ['Dialect', 'Polled every', ...Object.keys(COLUMNS)];
  printHeading(heading);
  for (const dialect of REAL_DIALECTS) {
    for (const interval of INTERVALS) {
      const { snapshots, score } = runTrial({ dialect, feed: FEED, interval, duration: 2 * HOUR });
      const events = score(stopEventsOf(snapshots));
      const view = score(await headwaysOf(snapshots), 'arrival');
      const cells = Object.values(COLUMNS).map((cell) => `${cell(events)} (${cell(view)})`);
      printRow([dialect, `${interval} s`, ...cells]);
    }
  }
}

const NAMES = [...REAL_FEEDS, 'simulator'];
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { record: { type: 'boolean', default: false } },
});
if (!positionals.every((name) => NAMES.includes(name))) {
  console.error(`Usage: npm run accuracy -- [${NAMES.join('|')}]... [--record]`);
  process.exit(2);
}
const chosen = positionals.length > 0 ? positionals : values.record ? REAL_FEEDS : NAMES;
const realFeeds = REAL_FEEDS.filter((name) => chosen.includes(name));

const measured: Record<string, Figures> = {};
for (const name of realFeeds) {
  try {
    if (!hasRealFeeds)
      throw new Error('The captures are absent. See docs/architecture.md#testing.');
    measured[name] = await measure(name);
  } catch (error) {
    console.error(`${name} was not measured. ${messageOf(error)}`);
    process.exitCode = 1;
  }
}
printRealFeeds(measured);
if (values.record) recordFigures(measured);
if (chosen.includes('simulator')) await printSimulated();
