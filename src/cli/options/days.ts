import type { DayRange } from '../../tables/days.js';
import type { IsoDate } from '../../common/time-zone.js';
import { optional, UsageError, type Option } from './option.js';
import { day } from './values.js';

/** Their variables end in `_DAY`, because other commands have a database in `--from` and `--to`. */
export function dayOptions(
  fromHelp: string,
  toHelp: string,
): Record<keyof DayRange, Option<IsoDate | undefined>> {
  return {
    from: { ...optional('--from <date>', fromHelp, day), variable: 'TRACKSIDE_FROM_DAY' },
    to: { ...optional('--to <date>', toHelp, day), variable: 'TRACKSIDE_TO_DAY' },
  };
}

export function dayRange({ from, to }: DayRange): DayRange {
  if (from && to && from > to) throw new UsageError(`--from ${from} is after --to ${to}.`);
  return { from, to };
}
