/** What a path says about when its snapshots were taken. It only ever decides what is read, and when. */
import { DAY, HOUR, type Seconds } from '../../common/time.js';
import { HASH_OR_UUID } from './feed-name.js';

export interface Period {
  from: Seconds;
  before: Seconds;
}

/** The time zones lie between these. */
const FURTHEST_EAST: Seconds = 14 * HOUR;
const FURTHEST_WEST: Seconds = 12 * HOUR;
const ANY_DAY: Seconds = FURTHEST_EAST + DAY + FURTHEST_WEST;

const DATE = String.raw`(?:(?<![a-z\d])|(?<!\d)(?=\d{4}-))(20[1-9]\d)([-_]?)(\d\d)\2(\d\d)`;
const CLOCK = String.raw`[T_ -]?(\d\d)[-:_]?(\d\d)[-:_]?(\d\d)(?:\.\d+)?`;
/** A hyphen and four digits may as well be a counter. */
const ZONE = String.raw`(?:Z|UTC)(?![a-z])|([+-])(\d\d):(\d\d)|\+00_?00`;
const DATE_AND_TIME = new RegExp(
  String.raw`${DATE}(?:(?![_ -]20\d\d-?\d\d-?\d\d)${CLOCK}(${ZONE})?)?(?!\d)`,
  'gi',
);
/** Seconds or milliseconds since 1970, from 2011 on, when GTFS-Realtime was published. */
const UNIX_TIME = /(?<![a-z\d])((?:1[3-9]|2[01])\d{8})(?:\d{3})?(?![a-z\d])/gi;
const MANY_SNAPSHOTS = /\.(tar|tgz|txz|tzst|zip|jsonl|ndjson)(\.|$)/i;

const TIME_PARTITION = /^(?:date|dt|day|hour|ts)=(?=20\d\d-?\d\d-?\d\d)/;
const CALENDAR_PARTITIONS = /(?:^|\/)year=(\d{4})(?:\/month=(\d\d?)(?:\/day=(\d\d?))?)?$/;
const DATE_FOLDERS = /(?:^|\/)(20\d\d)[-/](\d\d)[-/](\d\d)$/;
const LAST_PARTITIONS = /(?<=^|\/)(?:\w+=[^/]*\/)*[^/]*$/;

/**
 * The end of an operand that may tell a time: its file name and the partitions just above it. The
 * folders further up are only where the archive is kept. A folder's path must end in a slash.
 */
export function datingPartOf(operand: string): string {
  return LAST_PARTITIONS.exec(operand)?.[0] ?? '';
}

/**
 * The period of a folder such as `date=2024-02-08` or `year=2024/month=02`. Other folders promise
 * nothing: `2025-01-01` may be the day on which older files were copied.
 */
export function periodOfPartition(folder: string): Period | undefined {
  const name = folder.slice(folder.lastIndexOf('/') + 1);
  if (TIME_PARTITION.test(name)) return periodIn(name, name.startsWith('hour') ? HOUR : 1);
  const [, year, month, day] = CALENDAR_PARTITIONS.exec(folder) ?? [];
  if (!year) return undefined;
  if (day) return periodOfDay(year, month, day);
  const [first, last] = month ? [Number(month) - 1, Number(month)] : [0, 12];
  return inAnyZone(Date.UTC(Number(year), first) / 1000, Date.UTC(Number(year), last) / 1000);
}

/** The period of a folder that is a partition, or is named by a date alone. */
export function periodOfFolder(folder: string): Period | undefined {
  const [, year, month, day] = DATE_FOLDERS.exec(folder) ?? [];
  return year ? periodOfDay(year, month, day) : periodOfPartition(folder);
}

/** The innermost name that tells a time decides. `path` has slashes, and starts with the operand's dating part. */
export function periodOfFile(path: string): Period | undefined {
  let end = path.lastIndexOf('/');
  const name = path.slice(end + 1);
  let period = periodIn(name, 1);
  for (; !period && end > 0; end = path.lastIndexOf('/', end - 1)) {
    period = periodOfFolder(path.slice(0, end));
  }
  // The time of day in an archive's name may be that of its start or of its end.
  return period && MANY_SNAPSHOTS.test(name) && period.before - period.from < ANY_DAY
    ? { from: period.from - DAY, before: period.before + DAY }
    : period;
}

/** From the first time in the name to the last. A time of day stands for `length` seconds. */
function periodIn(escaped: string, length: Seconds): Period | undefined {
  const name = escaped.replace(/%3A/gi, ':').replace(/%2B/gi, '+').replace(HASH_OR_UUID, '-');
  const periods: Period[] = [];
  for (const [, seconds] of name.matchAll(UNIX_TIME)) {
    periods.push({ from: Number(seconds), before: Number(seconds) + length });
  }
  for (const match of name.matchAll(DATE_AND_TIME)) {
    const period = periodOfMatch(match, length);
    if (period) periods.push(period);
  }
  if (periods.length <= 1) return periods[0];
  return {
    from: Math.min(...periods.map(({ from }) => from)),
    before: Math.max(...periods.map(({ before }) => before)),
  };
}

function periodOfMatch(match: string[], length: Seconds): Period | undefined {
  const [, year, , month, day, hour, minute, second, zone, sign, hours, minutes] = match;
  const offset = sign ? `${sign}${hours}:${minutes}` : 'Z';
  const time = Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}${offset}`) / 1000;
  if (Number.isNaN(time)) return periodOfDay(year, month, day);
  return zone ? { from: time, before: time + length } : inAnyZone(time, time + length);
}

function periodOfDay(year = '', month = '', day = ''): Period | undefined {
  const start =
    Date.parse(`${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}T00:00Z`) / 1000;
  return Number.isNaN(start) ? undefined : inAnyZone(start, start + DAY);
}

function inAnyZone(from: Seconds, before: Seconds): Period {
  return { from: from - FURTHEST_EAST, before: before + FURTHEST_WEST };
}

/** Whether it is no longer than a calendar day that may be in any time zone. */
export function isWithinOneDay({ from, before }: Period): boolean {
  return before - from <= ANY_DAY;
}
