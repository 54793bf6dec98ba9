import { append } from '../../common/collections.js';
import type { FareFinding } from '../finding.js';
import { valueOf, type FareRow, type Fares, type FareTable } from '../tables.js';
import { cellOf, findingOf } from './codes.js';
import { parseTime } from './values.js';

const DAY = 24 * 3600;

/** In seconds. The end is not part of it. */
interface Interval {
  row: FareRow;
  start: number;
  end: number;
}

export function* checkTimeframes(fares: Fares): Generator<FareFinding> {
  const table = fares.get('timeframes');
  if (!table) return;
  const groups = new Map<string, Interval[]>();
  for (const row of table.rows) {
    const interval = yield* checkTimes(table, row);
    const group = JSON.stringify([valueOf(row, 'timeframe_group_id'), valueOf(row, 'service_id')]);
    if (interval) append(groups, group, interval);
  }
  for (const intervals of groups.values()) yield* checkOverlaps(table, intervals);
}

/** Returns the row's interval, if it has one. */
function* checkTimes(table: FareTable, row: FareRow): Generator<FareFinding, Interval | undefined> {
  const given = ['start_time', 'end_time'].filter((column) => valueOf(row, column) !== '');
  if (given.length === 0) return { row, start: 0, end: DAY };
  for (const column of given) {
    const place = cellOf(table, row, column);
    if (given.length === 1) {
      yield findingOf(
        'timeframe_only_start_or_end_time_specified',
        'A timeframe must have both of its times or neither.',
        place,
      );
    }
    if ((parseTime(valueOf(row, column)) ?? 0) > DAY) {
      yield findingOf(
        'timeframe_start_or_end_time_greater_than_twenty_four_hours',
        'A time must be no later than 24:00:00.',
        place,
      );
    }
  }
  const [start, end] = given.map((column) => parseTime(valueOf(row, column)));
  if (start === undefined || end === undefined) return undefined;
  if (start < end) return { row, start, end };
  const code = start === end ? 'start_and_end_range_equal' : 'start_and_end_range_out_of_order';
  const message = 'A timeframe must end after it starts. One that spans midnight needs two rows.';
  yield findingOf(code, message, cellOf(table, row, 'end_time'));
  return undefined;
}

function* checkOverlaps(table: FareTable, intervals: Interval[]): Generator<FareFinding> {
  let latest: Interval | undefined;
  for (const interval of intervals.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    if (latest && interval.start < latest.end) {
      const message = `Timeframes of one group and service must not overlap. This overlaps ${latest.row.place}.`;
      yield findingOf('timeframe_overlap', message, cellOf(table, interval.row, 'start_time'));
    }
    if (!latest || interval.end > latest.end) latest = interval;
  }
}
