/** A feed's fares, and the ids in the rest of it that they can refer to. */
import { posix } from 'node:path';
import { createHeapBudget } from '../common/heap-budget.js';
import { findFeedFolder, type FeedFolder, type StoredFile } from '../gtfs/feed-files.js';
import { unreadableFeed } from '../gtfs/tables.js';
import { findingOf } from './check/codes.js';
import type { FareFinding } from './finding.js';
import { readFeedFile, type Reading } from './read-file.js';
import { REFERENCE } from './reference.js';
import {
  FARE_TABLES,
  valueOf,
  type FareRow,
  type Fares,
  type FareTable,
  type FareTableName,
  type ScheduleIds,
} from './tables.js';

const FARES_V1_FILE = 'fare_attributes.txt';

/** Any of these marks a folder as a feed. */
const FILE_NAMES = [
  ...FARE_TABLES.map((name) => `${name}.txt`),
  FARES_V1_FILE,
  'agency.txt',
  'stops.txt',
  'routes.txt',
  'calendar.txt',
  'calendar_dates.txt',
];

export interface Feed {
  fares: Fares;
  schedule: ScheduleIds;
  hasFaresV1: boolean;
  /** Faults in how the files are written. `checkFares` finds those in what they say. */
  findings: FareFinding[];
}

/** Every file of the feed in a zip or a folder. Rejects with a `SetupError`. */
export async function listFeed(path: string): Promise<FeedFolder> {
  try {
    return await findFeedFolder(path, FILE_NAMES);
  } catch (error) {
    throw unreadableFeed(path, error);
  }
}

/** Rejects with a `SetupError` if the path holds no feed, or it cannot be read or held. */
export async function readFeed(path: string, signal?: AbortSignal): Promise<Feed> {
  const folder = await listFeed(path);
  const findings: FareFinding[][] = [misplacedFiles(folder)];
  const reading = { spend: createHeapBudget(), signal };
  try {
    const fares = await readFares(folder.named, findings, reading);
    const schedule = await readScheduleIds(folder.named, findings, reading);
    return {
      fares,
      schedule,
      hasFaresV1: folder.named.has(FARES_V1_FILE),
      findings: findings.flat(),
    };
  } catch (error) {
    signal?.throwIfAborted();
    throw unreadableFeed(path, error);
  }
}

function misplacedFiles({ isZip, named }: FeedFolder): FareFinding[] {
  return FARE_TABLES.flatMap((table) => {
    const name = `${table}.txt`;
    const path = named.get(name)?.path ?? name;
    const place = { source: name, value: path };
    if (isZip && posix.dirname(path) !== '.') {
      return findingOf(
        'invalid_input_files_in_subfolder',
        'A file must be at the top of the zip.',
        place,
      );
    }
    if (posix.basename(path) === name) return [];
    return findingOf('misnamed_file', "A file's name must be in lower case.", place);
  });
}

async function readFares(
  files: ReadonlyMap<string, StoredFile>,
  findings: FareFinding[][],
  reading: Reading,
): Promise<Fares> {
  const fares = new Map<FareTableName, FareTable>();
  for (const name of FARE_TABLES) {
    const source = `${name}.txt`;
    const file = files.get(source);
    if (!file) continue;
    const rows: FareRow[] = [];
    const read = await readFeedFile(
      file,
      source,
      REFERENCE[name].columns,
      { ...reading, keeps: 'rows' },
      (row) => rows.push(row),
    );
    fares.set(name, { source, columns: read.columns, rows, isIncomplete: read.isIncomplete });
    findings.push(read.findings);
  }
  return fares;
}

async function readScheduleIds(
  files: ReadonlyMap<string, StoredFile>,
  findings: FareFinding[][],
  reading: Reading,
): Promise<ScheduleIds> {
  const read = async (source: string, id: string, other?: string): Promise<Ids | undefined> => {
    const file = files.get(source);
    const ids = file && (await readIds(file, source, reading, id, other));
    if (ids) findings.push(ids.findings);
    return ids;
  };
  const stops = await read('stops.txt', 'stop_id');
  const routes = await read('routes.txt', 'route_id', 'network_id');
  const calendars = [
    await read('calendar.txt', 'service_id'),
    await read('calendar_dates.txt', 'service_id'),
  ].filter((ids) => ids !== undefined);
  const hasServices = calendars.length > 0 && calendars.every(({ isUsable }) => isUsable);
  return {
    stops: stops?.isUsable ? new Set(stops.values.keys()) : undefined,
    routes: routes?.isUsable ? routes.values : undefined,
    hasNetworkColumn: routes?.columns.includes('network_id') ?? false,
    services: hasServices
      ? new Set(calendars.flatMap(({ values }) => [...values.keys()]))
      : undefined,
  };
}

interface Ids {
  /** Each id's value in the other column. */
  values: Map<string, string>;
  columns: string[];
  isUsable: boolean;
  findings: FareFinding[];
}

/** These are not fare files, so a fault in one is an error only if it hides the ids. */
async function readIds(
  file: StoredFile,
  source: string,
  reading: Reading,
  id: string,
  other = id,
): Promise<Ids> {
  const values = new Map<string, string>();
  const known = [id, other].map((name) => ({ name, required: name === id }));
  const read = await readFeedFile(file, source, known, { ...reading, keeps: 'ids' }, (row) =>
    values.set(valueOf(row, id), valueOf(row, other)),
  );
  values.delete('');
  const findings = read.findings
    .filter(({ column }) => column === undefined || column === id || column === other)
    .map((finding): FareFinding =>
      finding.severity === 'error' && finding.code !== 'csv_parsing_failed'
        ? { ...finding, severity: 'warning' }
        : finding,
    );
  const lacksId = read.columns.length > 0 && !read.columns.includes(id);
  if (lacksId) {
    findings.push(
      findingOf('missing_required_column', 'This column is required.', { source, column: id }),
    );
  }
  return { values, columns: read.columns, isUsable: !read.isIncomplete && !lacksId, findings };
}
