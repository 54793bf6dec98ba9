/** A range of days, set against as many days before it. */
import { groupBy, sum } from '../../common/collections.js';
import type { IsoDate } from '../../common/time-zone.js';
import type { Seconds } from '../../common/time.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import { lineKey, measuredLines, totalOf, type MeasuredLine } from './measured-lines.js';
import type { Parts } from './measures.js';
import type { Section, StoredRange, Sum } from './read-range.js';

export interface Sums {
  total: Parts;
  days: Map<IsoDate, Parts>;
  /** By the time on the clock, as in `08:00`. */
  hours: Map<string, Parts>;
}

export interface RangeLine extends MeasuredLine, Sums {
  before: Sums;
}

export interface ComparedSection {
  line: RangeLine;
  fromStopId: string;
  toStopId: string;
  vehicles: number;
  travel: Seconds;
  before: Seconds;
}

/** A section is slower by both of these, and is compared only with that many vehicles in each period. */
export const SLOWER = { seconds: 15, share: 0.1, vehicles: 20 };

export function compareRanges(
  now: StoredRange,
  before: StoredRange,
  gtfs: Gtfs,
): { lines: RangeLine[]; sections: ComparedSection[] } {
  const networks = new Map([...before.networks, ...now.networks]);

  function sumsIn({ byDay, byHour }: StoredRange): (key: string) => Sums {
    const [days, hours] = [byDay, byHour].map((sums) =>
      groupBy(sums, (row) => lineKey(row, networks)),
    );
    const merged = (rows: Sum[] = []): Map<string, Parts> =>
      new Map([...groupBy(rows, ({ at }) => at)].map(([at, same]) => [at, totalOf(same)]));
    return (key) => ({
      total: totalOf(days?.get(key) ?? []),
      days: merged(days?.get(key)),
      hours: merged(hours?.get(key)),
    });
  }

  const [sumsNow, sumsBefore] = [sumsIn(now), sumsIn(before)];
  const lines = measuredLines(now.byDay, networks, gtfs).map((line) => ({
    ...line,
    ...sumsNow(line.key),
    before: sumsBefore(line.key),
  }));

  const byKey = new Map(lines.map((line) => [line.key, line]));
  const sectionKey = (each: Section): string =>
    JSON.stringify([lineKey(each, networks), each.fromStopId, each.toStopId]);
  const earlier = groupBy(before.sections, sectionKey);
  const sections = [...groupBy(now.sections, sectionKey)].flatMap(([key, rows]) => {
    const first = rows[0] as Section;
    const line = byKey.get(lineKey(first, networks));
    const [is, was] = [travelOver(rows), travelOver(earlier.get(key) ?? [])];
    if (!line || Math.min(is.vehicles, was.vehicles) < SLOWER.vehicles) return [];
    return {
      line,
      fromStopId: first.fromStopId,
      toStopId: first.toStopId,
      ...is,
      before: was.travel,
    };
  });
  return { lines, sections };
}

function travelOver(rows: readonly Section[]): { vehicles: number; travel: Seconds } {
  const vehicles = sum(rows, (row) => row.vehicles);
  return { vehicles, travel: sum(rows, ({ seconds }) => seconds) / vehicles };
}

export const isSlower = ({ travel, before }: ComparedSection): boolean =>
  travel - before >= Math.max(SLOWER.seconds, SLOWER.share * before);
