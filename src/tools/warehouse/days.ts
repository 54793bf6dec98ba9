/** A source is compared with the star a day at a time, and read a few days at a time. */
import { hash } from 'node:crypto';
import type { IsoDate } from '../../common/time-zone.js';
import type { StoredTable } from '../../store/open-store.js';

const BYTES_A_ROW = 32;

/** A span ends before the day that would take it past this. A longer day is a span of its own. */
const ROWS_A_SPAN = 300_000;

/** Whatever the rows' order. Should a new DuckDB hash differently, every day is loaded once more. */
export const DIGEST = 'sum(hash(*COLUMNS(*)))';

export interface SourceDay {
  day: IsoDate;
  rows: number;
  /** Changes with anything that the day's facts are made from. */
  fingerprint: string;
}

/** Both ends are included. */
export interface Span {
  from: IsoDate;
  to: IsoDate;
  rows: number;
}

/** What a bucket's listing tells. The rows only size the spans and the progress bar, so a guess will do. */
export function listedDaysOf({ listedDays }: StoredTable): SourceDay[] | undefined {
  return listedDays?.map(({ day, bytes, files }) => ({
    day,
    rows: Math.ceil(bytes / BYTES_A_ROW),
    fingerprint: fingerprintOf(files),
  }));
}

export function fingerprintOf(...parts: unknown[]): string {
  return hash('sha256', JSON.stringify(parts)).slice(0, 32);
}

/** Takes days in order. No span reaches across a day that is skipped. */
export function planSpans(days: SourceDay[], skipped: ReadonlySet<IsoDate>): Span[] {
  const spans: Span[] = [];
  let open: Span | undefined;
  for (const { day, rows } of days) {
    if (skipped.has(day)) open = undefined;
    else if (open && open.rows + rows <= ROWS_A_SPAN)
      Object.assign(open, { to: day, rows: open.rows + rows });
    else spans.push((open = { from: day, to: day, rows }));
  }
  return spans;
}
