/** The days by which tables are stored, backfilled and marked as finished. */
import { DAY, HOUR, isoTime, type Seconds } from '../common/time.js';
import type { IsoDate } from '../common/time-zone.js';
import { isPartitionedByDate, partitionTime, type Row, type Table } from './table.js';

/** A vehicle's timestamp can stand still while it is still reported. */
const UTC_DAY_OVERRUN: Seconds = 3 * HOUR;
/** A service day ends hours after local midnight, which in the Americas is up to 10:00 UTC. */
const SERVICE_DAY_OVERRUN: Seconds = 16 * HOUR;
/** A vehicle's clock can run ahead of its feed's. */
const UTC_DAY_LEAD: Seconds = 3 * HOUR;
/** Local midnight comes up to this long before UTC's, in the Pacific. */
const SERVICE_DAY_LEAD: Seconds = 14 * HOUR;

/** Both ends are included, and either may be open. */
export interface DayRange {
  from?: IsoDate | undefined;
  to?: IsoDate | undefined;
}

/** The rows of one day whose columns have one of the listed values. */
export interface DayScope {
  day: IsoDate;
  where: Readonly<Record<string, readonly string[]>>;
}

export const hasDay = ({ from, to }: DayRange, day: IsoDate): boolean =>
  day >= (from ?? day) && day <= (to ?? day);

/** A service date, or else the UTC day of the table's timestamp. */
export function dayOf(table: Table, row: Row): IsoDate {
  return partitionTime(table, row).slice(0, 10);
}

export const utcStartOf = (day: IsoDate): Seconds => Date.parse(day) / 1000;

export const utcDayAt = (time: Seconds): IsoDate => isoTime(time).slice(0, 10);

export const addDays = (day: IsoDate, days: number): IsoDate =>
  utcDayAt(utcStartOf(day) + days * DAY);

/** The feed time before which no rows of a day are expected. */
export function begunAt(table: Table, day: IsoDate): Seconds {
  return utcStartOf(day) - (isPartitionedByDate(table) ? SERVICE_DAY_LEAD : UTC_DAY_LEAD);
}

/** The feed time after which no more rows of a day are expected. */
export function finishedAt(table: Table, day: IsoDate): Seconds {
  const overrun = isPartitionedByDate(table) ? SERVICE_DAY_OVERRUN : UTC_DAY_OVERRUN;
  return utcStartOf(day) + DAY + overrun;
}
