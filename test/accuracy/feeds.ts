/** Measures each real feed through the built command. */
import { closeSync, createReadStream, mkdtempSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { groupBy } from '../../src/common/collections.js';
import { loadGtfs } from '../../src/gtfs/load.js';
import { capturePath, readCaptureSet, realFeedPath } from '../support/captures.js';
import { trackside } from '../support/cli.js';
import { recordingLog } from '../support/log.js';
import { secondsOf } from './arithmetic.js';
import { letteredRecordOf, plausibilityOf } from './subway.js';
import { readTrueCalls, SCORED_COLUMNS, scoreAgainst } from './truth.js';

/** A city's day is too large for one string, so it goes through a file, and keeps only `columns`. */
async function rowsOf(args, table, columns = undefined) {
  const folder = mkdtempSync(join(tmpdir(), 'trackside-accuracy-'));
  const path = join(folder, 'rows.jsonl');
  const file = openSync(path, 'w');
  try {
    const { code, stderr } = await trackside([...args, '--out', '-', '--table', table], {
      stdio: ['ignore', file, 'pipe'],
    });
    if (code !== 0) throw new Error(`trackside ${args.join(' ')} failed:\n${stderr}`);
    const rows = [];
    for await (const line of createInterface({ input: createReadStream(path) })) {
      const row = JSON.parse(line);
      rows.push(columns ? Object.fromEntries(columns.map((name) => [name, row[name]])) : row);
    }
    return rows;
  } finally {
    closeSync(file);
    rmSync(folder, { recursive: true, force: true });
  }
}

const feedsOf = (name) => realFeedPath(name, 'feeds.tar.xz');
const withSchedule = (name) => [feedsOf(name), '--gtfs', realFeedPath(name, 'gtfs.zip')];

async function againstTruth(name, input) {
  const rows = await rowsOf(['replay', ...input], 'stop_events', SCORED_COLUMNS);
  return scoreAgainst(readTrueCalls(realFeedPath(name, 'truth.csv.gz')), rows);
}

async function subway(name, more = () => ({})) {
  const gtfs = capturePath('subway-static');
  const rows = await rowsOf(['replay', capturePath(name), '--gtfs', gtfs], 'stop_events');
  const { stops } = await loadGtfs(gtfs, { log: recordingLog(), withSchedule: false });
  return { ...plausibilityOf(rows, stops), ...more(rows, readCaptureSet(name)) };
}

/** A vehicle is reporting if its latest report is no older than this. */
const REPORTING = 120;

/** No disruption is known on this evening, so every one of these is taken for a false alarm. */
async function falseAlarms(name) {
  const args = ['monitor', ...withSchedule(name)];
  const events = await rowsOf(args, 'service_events');
  const reports = await rowsOf(args, 'vehicle_history', ['vehicle_id', 'vehicle_timestamp']);
  if (reports.length === 0) throw new Error(`The monitor read no vehicle in ${name}.`);
  const byVehicle = groupBy(reports, ({ vehicle_id }) => vehicle_id);
  const isReporting = ({ vehicle_id, event_time }) =>
    byVehicle.get(vehicle_id)?.some(({ vehicle_timestamp }) => {
      const age = secondsOf(event_time) - secondsOf(vehicle_timestamp);
      return age >= 0 && age <= REPORTING;
    });
  const ofKind = (kind) => events.filter((event) => event.kind === kind);
  return {
    severeLevels: ofKind('ROUTE_LEVEL').filter(({ level }) => /MAJOR|CRITICAL/.test(level)).length,
    falselyMissing: ofKind('MISSING_VEHICLE').filter(isReporting).length,
  };
}

const MEASURES = {
  'boston-rail': (name) => againstTruth(name, [feedsOf(name)]),
  'boston-gps': (name) => againstTruth(name, withSchedule(name)),
  auckland: (name) => againstTruth(name, withSchedule(name)),
  'ace-rush': (name) => subway(name, letteredRecordOf),
  'numbered-lines': subway,
  'boston-evening': falseAlarms,
};

export const REAL_FEEDS = Object.keys(MEASURES);

/** Gives figures by their names in `FIGURES`. */
export const measure = (name) => MEASURES[name](name);
