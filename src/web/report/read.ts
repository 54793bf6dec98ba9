/** Reads one service day from a store, and no other. */
import { readPages } from '../../clients/duckdb/read.js';
import { TracksideError } from '../../common/errors.js';
import { counted } from '../../common/printable.js';
import type { IsoDate, TimeZone } from '../../common/time-zone.js';
import { DAY, HOUR, type Seconds } from '../../common/time.js';
import type { Stay } from '../draw/stay.js';
import { openStore, type Store } from '../../store/store.js';
import type { OpenStore } from '../../store/open-store.js';
import { utcDayAt } from '../../tables/days.js';
import { SERVICE_EVENTS, type EventRow } from '../../tables/monitor/service-events.js';
import { STOP_EVENTS, type StopEventRow } from '../../tables/stop-events.js';

/** A stop event that has a time. */
export interface Call extends Stay {
  feed: string;
  /** Empty where the feed gives none. */
  routeId: string;
  direction: string | null;
  runId: string;
  isSubway: boolean;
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

const selectCalls = (rows: string): string => `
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
    stop_headway_seconds AS platformHeadway, train_id IS NOT NULL AS isSubway,
    coalesce(departure_delay_seconds, arrival_delay_seconds) AS delay
  FROM ${rows}
  ORDER BY "from", until, row_id`;

const selectEvents = (rows: string): string => `
  SELECT * FROM ${rows}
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
  const opened = await openStore(request.store, {}, request.signal);
  return readFrom(opened, request).finally(() => opened.close());
}

function spanOf(day: IsoDate, zone: TimeZone): { from: Seconds; to: Seconds } {
  const from = zone.serviceDayStart(day);
  return { from, to: zone.serviceDayStart(zone.dateAt(from + DAY + 12 * HOUR)) };
}

async function readFrom(
  opened: OpenStore,
  { store, zone, ...asked }: DayRequest,
): Promise<StoredDay> {
  const { connection } = opened;
  const stopEvents = await opened.table(STOP_EVENTS);
  const day = asked.day ?? (await stopEvents?.days())?.at(-1);
  if (!stopEvents || day === undefined) throw noStopEvents(store);
  type Row = Omit<Call, 'from'> & { from: Seconds | null };
  const rows = await readObjects<Row>(
    connection,
    selectCalls(await stopEvents.rows({ from: day, to: day })),
  );
  const calls = rows.filter((row): row is Call => row.from !== null);
  if (calls.length === 0) throw emptyDay(store, day, await stopEvents.days());
  const span = spanOf(day, zone);
  const events = await (
    await opened.table(SERVICE_EVENTS)
  )?.rows({ from: utcDayAt(span.from), to: utcDayAt(span.to - 1) });
  return {
    day,
    calls,
    untimed: rows.filter((row) => row.from === null).map(({ routeId }) => routeId),
    events:
      events === undefined
        ? undefined
        : await readObjects<EventRow>(connection, selectEvents(events), span),
  };
}

function emptyDay(store: Store, day: IsoDate, days: IsoDate[]): TracksideError {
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
