/** Reads one service day from a store, and no other. */
import type { IsoDate, TimeZone } from '../../common/time-zone.js';
import type { Seconds } from '../../common/time.js';
import type { OpenStore } from '../../store/open-store.js';
import { utcDayAt } from '../../tables/days.js';
import { SERVICE_EVENTS, type EventRow } from '../../tables/monitor/service-events.js';
import { SYSTEM_STATUS } from '../../tables/monitor/windows.js';
import type { Table } from '../../tables/table.js';
import type { Stay } from '../draw/stay.js';
import { spanOf, type Period } from './gaps.js';
import type { Networks } from './networks.js';
import { LINE_ID, openDay, readObjects, TRIPS, type LineId, type StoredHour } from './stored.js';

/** A stop event that has a time. */
export interface Call extends Stay, LineId {
  runId: string;
  tripId: string | null;
  /** The schedule that the replay was given has no station for it. */
  lacksStation: boolean;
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
  travel: Seconds | null;
  /** Since the previous vehicle of its route. */
  headway: Seconds | null;
  scheduledHeadway: Seconds | null;
}

const selectCalls = (rows: string): string => `
  SELECT ${LINE_ID}, run_id AS runId, trip_id AS tripId,
    coalesce(train_id, trip_id, vehicle_id, run_id) AS train, stop_id AS stopId,
    -- Rows of format 1 have neither column.
    station_id IS NULL AND snapshots_seen IS NOT NULL AS lacksStation,
    scheduled_track AS scheduled, actual_track AS actual,
    epoch(coalesce(arrived_at, departed_at)) AS "from",
    epoch(coalesce(departed_at, arrived_at)) AS until,
    epoch(if("call" = 'FIRST', departed_at, arrived_at)) AS time,
    arrival_source AS arrivalSource, departure_source AS departureSource,
    epoch(last_listed_at) AS lastListedAt, epoch(first_gone_at) AS firstGoneAt,
    is_sighted AS isSighted, is_final AS isFinal, dwell_seconds AS dwell,
    previous_stop_id AS previousStopId, travel_seconds AS travel,
    route_headway_seconds AS headway, scheduled_headway_seconds AS scheduledHeadway,
    coalesce(departure_delay_seconds, arrival_delay_seconds) AS delay
  FROM ${rows}
  ORDER BY "from", until, row_id`;

const SELECT_REMAINING = `
  SELECT ${LINE_ID}, run_id AS runId, remaining_stop_ids AS stopIds FROM ${TRIPS}
  WHERE len(remaining_stop_ids) > 0 ORDER BY row_id`;

/** The stops that a run was still to call at. */
export interface Remaining extends LineId {
  runId: string;
  stopIds: string[];
}

export interface StoredDay {
  /** In order of time. */
  calls: Call[];
  /** The routes of the stop events that have neither an arrival nor a departure. */
  untimed: string[];
  remaining: Remaining[];
  hours: StoredHour[];
  networks: Networks;
  events: EventRow[];
  /** From the monitor's first minute on this date to its last. Undefined if it did not run. */
  monitored: Period | undefined;
}

export async function readDay(opened: OpenStore, day: IsoDate, zone: TimeZone): Promise<StoredDay> {
  const { connection } = opened;
  const { stopEvents, hours, networks } = await openDay(opened, day);
  type Row = Omit<Call, 'from'> & { from: Seconds | null };
  const rows = await readObjects<Row>(connection, selectCalls(stopEvents));
  const { from, to } = spanOf(day, day, zone);

  async function onDate<Found>(table: Table, columns: string, rest: string): Promise<Found[]> {
    const stored = await opened.table(table);
    if (!stored) return [];
    const sql = `
      SELECT ${columns} FROM ${await stored.rows({ from: utcDayAt(from), to: utcDayAt(to - 1) })}
      WHERE epoch(${table.partitionBy}) >= ${from} AND epoch(${table.partitionBy}) < ${to} ${rest}`;
    return readObjects<Found>(connection, sql);
  }

  const ends = 'epoch(min(status_time)) AS "from", epoch(max(status_time)) AS "to"';
  return {
    calls: rows.filter((row): row is Call => row.from !== null),
    untimed: rows.filter((row) => row.from === null).map(({ routeId }) => routeId),
    remaining: await readObjects<Remaining>(connection, SELECT_REMAINING),
    hours,
    networks,
    events: await onDate<EventRow>(SERVICE_EVENTS, '*', 'ORDER BY event_time, row_id'),
    monitored: (await onDate<Period>(SYSTEM_STATUS, ends, 'HAVING count(*) > 0'))[0],
  };
}
