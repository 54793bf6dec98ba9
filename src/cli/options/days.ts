import type { DayRange } from '../../tables/days.js';
import type { IsoDate } from '../../common/time-zone.js';
import { optional, UsageError, type Option } from './option.js';
import { day } from './values.js';

export interface GivenDays extends DayRange {
  day?: IsoDate | undefined;
}

/**
 * `TRACKSIDE_FROM` and `TRACKSIDE_TO` name databases, so these variables end in `_DAY`.
 * `TRACKSIDE_DAY` is the report's, and must not silently narrow a replay.
 */
export function dayOptions(
  fromHelp: string,
  toHelp: string,
): Record<keyof GivenDays, Option<IsoDate | undefined>> {
  return {
    day: {
      ...optional('--day <date>', 'one day, in place of --from and --to', day),
      variable: null,
    },
    from: { ...optional('--from <date>', fromHelp, day), variable: 'TRACKSIDE_FROM_DAY' },
    to: { ...optional('--to <date>', toHelp, day), variable: 'TRACKSIDE_TO_DAY' },
  };
}

export function dayRange({ day, from, to }: GivenDays): DayRange {
  if (day && (from ?? to)) throw new UsageError('Give either --day, or --from and --to.');
  if (day) return { from: day, to: day };
  if (from && to && from > to) throw new UsageError(`--from ${from} is after --to ${to}.`);
  return { from, to };
}
