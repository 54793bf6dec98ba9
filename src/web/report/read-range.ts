/** Reads a range of days one at a time. SQL sums each day, and only those sums are kept. */
import { getOrCreate } from '../../common/collections.js';
import type { IsoDate, TimeZone } from '../../common/time-zone.js';
import type { Seconds } from '../../common/time.js';
import { DUCKDB } from '../../sql/dialects.js';
import type { OpenStore } from '../../store/open-store.js';
import { SEPARATOR, withAlertPeriods } from '../../store/views/alert-calls.js';
import { ALERTS } from '../../tables/alerts.js';
import { addDays, hasDay, utcDayAt } from '../../tables/days.js';
import { shortClock } from '../draw/format.js';
import type { Period } from './gaps.js';
import { addParts, noParts, type Parts } from './measures.js';
import type { Networks } from './networks.js';
import { LINE_ID, openDay, readObjects, type LineId } from './stored.js';

/** A line's sums over a day, or over one hour of the clock on all days. */
export interface Sum extends LineId, Parts {
  /** The day, or the hour as in `08:00`. */
  at: string;
}

export interface Section extends LineId {
  fromStopId: string;
  toStopId: string;
  vehicles: number;
  /** The sum over days of the median travel time, times the vehicles. */
  seconds: Seconds;
}

export interface StoredRange {
  byDay: Sum[];
  byHour: Sum[];
  sections: Section[];
  networks: Networks;
}

const selectSections = (rows: string): string => `
  SELECT ${LINE_ID}, previous_stop_id AS fromStopId, stop_id AS toStopId,
    count(*) AS vehicles, median(travel_seconds) * count(*) AS seconds
  FROM ${rows} WHERE travel_seconds IS NOT NULL AND previous_stop_id IS NOT NULL
  GROUP BY ALL ORDER BY ALL`;

export async function readRange(
  opened: OpenStore,
  days: readonly IsoDate[],
  { zone, signal }: { zone: TimeZone; signal?: AbortSignal },
): Promise<StoredRange> {
  const [byDay, byHour] = [new Map<string, Sum>(), new Map<string, Sum>()];
  const sections = new Map<string, Section>();
  const networks = new Map<string, string>();

  function add(sums: Map<string, Sum>, row: LineId & Parts, at: string): void {
    const { feed, routeId, direction } = row;
    const key = JSON.stringify([feed, routeId, direction, at]);
    addParts(
      getOrCreate(sums, key, () => ({ feed, routeId, direction, at, ...noParts() })),
      row,
    );
  }

  for (const day of days) {
    signal?.throwIfAborted();
    const stored = await openDay(opened, day);
    for (const [feed, network] of stored.networks) networks.set(feed, network);
    for (const hour of stored.hours) {
      add(byDay, hour, day);
      if (hour.start !== null) add(byHour, hour, shortClock(zone, hour.start));
    }
    const ofDay = await readObjects<Section>(opened.connection, selectSections(stored.stopEvents));
    for (const { vehicles, seconds, ...id } of ofDay) {
      const total = getOrCreate(sections, JSON.stringify(id), () => ({
        ...id,
        vehicles: 0,
        seconds: 0,
      }));
      total.vehicles += vehicles;
      total.seconds += seconds;
    }
  }
  return {
    byDay: [...byDay.values()],
    byHour: [...byHour.values()],
    sections: [...sections.values()],
    networks,
  };
}

/** Its period runs from the first moment at which it was in force to the last. */
export interface Alert extends Period {
  headline: string;
  routeIds: string[];
}

/** Undefined if the store has no alerts from that time. */
export async function readAlerts(
  opened: OpenStore,
  { from, to }: Period,
  signal?: AbortSignal,
): Promise<Alert[] | undefined> {
  const table = await opened.table(ALERTS);
  const range = { from: addDays(utcDayAt(from), -1), to: utcDayAt(to) };
  const days = (await table?.days())?.filter((day) => hasDay(range, day)) ?? [];
  if (!table || days.length === 0) return undefined;
  const alerts = new Map<string, Alert>();
  for (const day of days) {
    signal?.throwIfAborted();
    const sql = `${withAlertPeriods(DUCKDB, await table.rows({ from: day, to: day }))}
      SELECT coalesce(header_text, alert_type, effect, alert_id) AS headline,
        if(routes = '', [], split(routes, ${SEPARATOR})) AS routeIds,
        greatest(min(since), ${from}) AS "from", least(max(until), ${to}) AS "to"
      FROM periods WHERE since < until AND since < ${to} AND until > ${from}
      GROUP BY ALL ORDER BY ALL`;
    for (const alert of await readObjects<Alert>(opened.connection, sql)) {
      const whole = getOrCreate(
        alerts,
        JSON.stringify([alert.headline, alert.routeIds]),
        () => alert,
      );
      whole.from = Math.min(whole.from, alert.from);
      whole.to = Math.max(whole.to, alert.to);
    }
  }
  return [...alerts.values()];
}
