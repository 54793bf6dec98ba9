/** Reads one service day from a store, and no other. */
import { readAll, readPages, type Reader } from '../../clients/duckdb/read.js';
import { dayOfFile } from '../../store/parquet/day-files.js';
import { openMirror, type BucketStore } from '../../store/bucket/mirror.js';
import { listFiles } from '../../store/bucket/objects.js';
import { TracksideError } from '../../common/errors.js';
import { counted } from '../../common/printable.js';
import type { IsoDate, TimeZone } from '../../common/time-zone.js';
import { DAY, HOUR, type Seconds } from '../../common/time.js';
import type { Stay } from '../page/model/visits.js';
import { openStore, type Store } from '../../store/store.js';
import { tablesIn } from '../../store/parquet/read.js';
import { SERVICE_EVENTS, type EventRow } from '../../tables/monitor/service-events.js';
import { STOP_EVENTS, type StopEventRow } from '../../tables/stop-events.js';

/** A stop event that has a time. */
export interface Call extends Stay {
  feed: string;
  /** Empty where the feed gives none. */
  routeId: string;
  direction: string | null;
  runId: string;
  platformId: string;
  kind: StopEventRow['call'];
  /** What its headway is measured to: the departure at a first stop, else the arrival. */
  time: Seconds | null;
  arrivalSource: string | null;
  departureSource: string | null;
  lastListedAt: Seconds | null;
  firstGoneAt: Seconds | null;
  isSighted: boolean;
  isFinal: boolean;
  dwell: Seconds | null;
  previousStopId: string | null;
  runTime: Seconds | null;
  /** Since the previous train of any route. */
  platformHeadway: Seconds | null;
}

const CALLS = `
  SELECT feed_id AS feed, coalesce(route_id, '') AS routeId, direction, run_id AS runId,
    coalesce(train_id, trip_id, vehicle_id, run_id) AS train,
    stop_id AS stopId, platform_id AS platformId, "call" AS kind,
    scheduled_track AS scheduled, actual_track AS actual,
    epoch(coalesce(arrived_at, departed_at)) AS "from",
    epoch(coalesce(departed_at, arrived_at)) AS until,
    epoch(if("call" = 'FIRST', departed_at, arrived_at)) AS time,
    arrival_source AS arrivalSource, departure_source AS departureSource,
    epoch(last_listed_at) AS lastListedAt, epoch(first_gone_at) AS firstGoneAt,
    is_sighted AS isSighted, is_final AS isFinal, dwell_seconds AS dwell,
    previous_stop_id AS previousStopId, run_seconds AS runTime,
    stop_headway_seconds AS platformHeadway
  FROM ${STOP_EVENTS.name} WHERE service_date = $day::DATE
  ORDER BY "from", until, row_id`;

const EVENTS = `
  SELECT DISTINCT ON (row_id) * FROM ${SERVICE_EVENTS.name}
  WHERE event_time >= to_timestamp($from::DOUBLE) AND event_time < to_timestamp($to::DOUBLE)
  ORDER BY event_time, row_id`;

export interface StoredDay {
  day: IsoDate;
  /** In order of time. */
  calls: Call[];
  /** The routes of the stop events that have neither an arrival nor a departure. */
  untimed: string[];
  /** Undefined where no monitor has written to the store. */
  events: EventRow[] | undefined;
}

export interface DayRequest {
  store: Store;
  /** The newest, if none is given. */
  day?: IsoDate | undefined;
  zone: TimeZone;
  signal?: AbortSignal;
}

export async function readDay(request: DayRequest): Promise<StoredDay> {
  const { store, zone, signal } = request;
  if (store.kind !== 'bucket') {
    const database = await openStore(store);
    return readFrom(database.reader, request).finally(() => database.close());
  }
  const day = request.day ?? (await daysInBucket(store, signal)).at(-1);
  if (day === undefined) throw noStopEvents(store);
  // The monitor's events are stored by UTC day.
  const { from, to } = spanOf(day, zone);
  const utcDay = (time: Seconds): IsoDate => new Date(time * 1000).toISOString().slice(0, 10);
  const tables = [STOP_EVENTS.name, SERVICE_EVENTS.name];
  const database = await openStore(
    store,
    { tables, from: utcDay(from), to: utcDay(to - 1) },
    signal,
  );
  return readFrom(database.reader, { ...request, day }).finally(() => database.close());
}

function spanOf(day: IsoDate, zone: TimeZone): { from: Seconds; to: Seconds } {
  const from = zone.serviceDayStart(day);
  return { from, to: zone.serviceDayStart(zone.dateAt(from + DAY + 12 * HOUR)) };
}

async function daysInBucket(store: BucketStore, signal?: AbortSignal): Promise<IsoDate[]> {
  const mirror = await openMirror(store, signal);
  const objects = await listFiles(mirror.bucket, STOP_EVENTS.name).finally(() => mirror.close());
  return [...new Set(objects.flatMap(({ key }) => dayOfFile(key) ?? []))];
}

async function readFrom(
  connection: Reader,
  { store, zone, ...asked }: DayRequest,
): Promise<StoredDay> {
  const tables = (await readAll(connection, 'SHOW TABLES')).rows.flat();
  const newest = (): Promise<IsoDate | undefined> => newestDay(connection, store);
  const day = tables.includes(STOP_EVENTS.name) ? (asked.day ?? (await newest())) : undefined;
  if (day === undefined) throw noStopEvents(store);

  type Row = Omit<Call, 'from'> & { from: Seconds | null };
  const rows = await readObjects<Row>(connection, CALLS, { day });
  const calls = rows.filter((row): row is Call => row.from !== null);
  if (calls.length === 0) throw await emptyDay(connection, store, day);

  return {
    day,
    calls,
    untimed: rows.filter((row) => row.from === null).map(({ routeId }) => routeId),
    events: tables.includes(SERVICE_EVENTS.name)
      ? await readObjects<EventRow>(connection, EVENTS, spanOf(day, zone))
      : undefined,
  };
}

/** A Parquet folder's names give a day to start from, so that no older file is opened. */
async function newestDay(connection: Reader, { kind, path }: Store): Promise<IsoDate | undefined> {
  const files = (kind === 'parquet' && tablesIn(path).get(STOP_EVENTS.name)) || [];
  const since =
    files
      .flatMap((file) => dayOfFile(file) ?? [])
      .sort()
      .at(-1) ?? '0001-01-01';
  const [found] = await readObjects<{ day: IsoDate | null }>(
    connection,
    `SELECT max(service_date) AS day FROM ${STOP_EVENTS.name} WHERE service_date >= $since::DATE`,
    { since },
  );
  return found?.day ?? undefined;
}

async function emptyDay(connection: Reader, store: Store, day: IsoDate): Promise<TracksideError> {
  const sql = `SELECT DISTINCT service_date FROM ${STOP_EVENTS.name} ORDER BY 1`;
  const days =
    store.kind === 'bucket'
      ? await daysInBucket(store)
      : ((await readAll(connection, sql)).rows.flat() as IsoDate[]);
  if (days.length === 0) return noStopEvents(store);
  const held =
    days.length <= 7
      ? days.join(', ')
      : `${counted(days.length, 'day')}, from ${days[0] ?? ''} to ${days.at(-1) ?? ''}`;
  return new TracksideError(`${store.path} has no calls on ${day}. It holds ${held}.`);
}

const noStopEvents = ({ path }: Store): TracksideError =>
  new TracksideError(
    `${path} holds no stop events. \`trackside replay\` writes them from snapshots.`,
  );

async function readObjects<Row>(...query: Parameters<typeof readPages>): Promise<Row[]> {
  const objects: Row[] = [];
  for await (const { columns, rows } of readPages(...query)) {
    for (const row of rows) {
      objects.push(Object.fromEntries(columns.map((name, at) => [name, row[at]])) as Row);
    }
  }
  return objects;
}
