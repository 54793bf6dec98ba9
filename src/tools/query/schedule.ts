/** Offers the files of a static GTFS feed to a query, as `gtfs.stops`, `gtfs.routes` and so on. */
import { posix } from 'node:path';
import type { DuckDBAppender, DuckDBConnection } from '@duckdb/node-api';
import { SetupError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import { counted, printable } from '../../common/printable.js';
import { readRecords } from '../../gtfs/csv.js';
import { findFeedFolder, type StoredFile } from '../../gtfs/feed-files.js';
import { localPathOf } from '../../gtfs/locate.js';
import { columnNamed, Row } from '../../gtfs/row.js';
import { readErrorOf, unreadable, unreadableFeed, WarningCounter } from '../../gtfs/tables.js';
import { decodeText } from '../../gtfs/text.js';
import { quoteName } from '../../sql/quote.js';

/** Any of these marks the place of the feed in a zip or a folder. */
const MAIN_FILES = ['agency.txt', 'routes.txt', 'stops.txt', 'trips.txt', 'stop_times.txt'];
const INTEGER =
  /^(\w+_sequence|(route|location|pickup|drop_off|exception|transfer)_type|(mon|tues|wednes|thurs|fri|satur|sun)day|route_sort_order|wheelchair_(boarding|accessible)|(bikes|cars)_allowed|timepoint|continuous_(pickup|drop_off)|headway_secs|exact_times|min_transfer_time|payment_method|transfers|transfer_duration|pathway_mode|is_bidirectional|traversal_time|stair_count)$/;
const DECIMAL =
  /^((stop|shape_pt)_(lat|lon)|shape_dist_traveled|price|amount|length|max_slope|min_width|level_index)$/;

type ColumnType = 'BIGINT' | 'DOUBLE' | 'VARCHAR';

const typeOf = (column: string): ColumnType =>
  INTEGER.test(column) ? 'BIGINT' : DECIMAL.test(column) ? 'DOUBLE' : 'VARCHAR';

/** @param wanted In lower case. */
export async function attachSchedule(
  connection: DuckDBConnection,
  feed: string,
  wanted: ReadonlySet<string> | 'all',
  options: { log: Log; signal: AbortSignal },
): Promise<void> {
  const taken = await connection.runAndReadAll(
    "FROM duckdb_schemas() WHERE 'gtfs' IN (lower(database_name), lower(schema_name))",
  );
  if (taken.currentRowCount > 0) {
    options.log.warn({}, 'The store has the name gtfs in use, so --gtfs is not read.');
    return;
  }
  const path = await localPathOf(feed, options);
  const { files } = await findFeedFolder(path, MAIN_FILES).catch((error: unknown) => {
    throw unreadableFeed(path, error);
  });
  const tables = new Map<string, StoredFile>();
  for (const file of files) {
    const name = /^([^.].*)\.txt$/.exec(posix.basename(file.path).toLowerCase())?.[1];
    if (name) tables.set(name, file);
  }
  await connection.run("ATTACH ':memory:' AS gtfs (READ_WRITE)");
  for (const name of wanted === 'all' ? tables.keys() : wanted) {
    const file = tables.get(name);
    if (!file) {
      const offered = [...tables.keys()].sort().join(', ');
      throw new SetupError(printable(`The GTFS ${path} has no ${name}.txt. It has ${offered}.`));
    }
    const place = posix.join(path, file.path);
    const warnings = await loadFile(connection, name, file, options.signal).catch(
      async (error: unknown) => {
        options.signal.throwIfAborted();
        throw unreadable(place, (await readErrorOf(file)) ?? error);
      },
    );
    for (const warning of warnings) options.log.warn({}, printable(`GTFS ${place}: ${warning}.`));
  }
}

/** Resolves to what was skipped or guessed at. */
async function loadFile(
  connection: DuckDBConnection,
  name: string,
  file: StoredFile,
  signal: AbortSignal,
): Promise<string[]> {
  const header = await headerOf(file);
  const columns = header.map(columnNamed).filter((column) => column !== '');
  if (columns.length === 0) return ['it is empty'];
  const types = columns.map(typeOf);
  const definitions = columns.map((column) => `${quoteName(column)} ${typeOf(column)}`);
  await connection.run(`CREATE TABLE gtfs.${quoteName(name)} (${definitions.join(', ')})`);

  const [legacy, skipped, unread] = [
    new WarningCounter(),
    new WarningCounter(),
    new WarningCounter(),
  ];
  const appender = await connection.createAppender(name, 'main', 'gtfs');
  const row = new Row(header, []);
  let isHeader = true;
  try {
    await readRecords(
      decodeText(file.read(), (line) => legacy.add(line)),
      (fields, line) => {
        signal.throwIfAborted();
        if (isHeader) return void (isHeader = false);
        row.fields = fields;
        const overflow = row.overflow();
        if (overflow) {
          skipped.add(line, overflow);
          return;
        }
        for (const [at, column] of columns.entries()) {
          if (!appendValue(appender, types[at], row.get(column)))
            unread.add(line, row.invalid(column, 'is not a number of its kind'));
        }
        appender.endRow();
      },
    );
  } finally {
    appender.closeSync();
  }
  const told = ({ count, first }: WarningCounter, noun: string, action: string): string[] =>
    count === 0 ? [] : [`${action.replace('#', counted(count, noun))}, first at ${first}`];
  return [
    ...told(legacy, 'line', 'not UTF-8, so read # as Windows-1252'),
    ...told(skipped, 'row', 'skipped #'),
    ...told(unread, 'value', 'read # as NULL'),
  ];
}

/** A table must exist before its rows are appended, and the reader cannot wait between the two. */
async function headerOf(file: StoredFile): Promise<string[]> {
  let header: string[] | undefined;
  await readRecords(
    decodeText(file.read(), () => undefined),
    (fields) => {
      header = fields;
      throw new Error('only the header is wanted');
    },
  ).catch((error: unknown) => {
    if (!header) throw error;
  });
  return header ?? [];
}

/** False if the text does not fit the type, and NULL stands for it. */
function appendValue(
  appender: DuckDBAppender,
  type: ColumnType | undefined,
  text: string,
): boolean {
  const number = type === 'VARCHAR' || text === '' ? NaN : Number(text);
  if (type === 'VARCHAR' && text !== '') appender.appendVarchar(text);
  else if (type === 'DOUBLE' && Number.isFinite(number)) appender.appendDouble(number);
  else if (Number.isSafeInteger(number)) appender.appendBigInt(BigInt(number));
  else {
    appender.appendNull();
    return text === '';
  }
  return true;
}
