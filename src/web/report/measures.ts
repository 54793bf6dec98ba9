/** The measures of the view `performance`, over any sum of its rows. */
import { PARTS, type Part } from '../../store/views/performance.js';

export type Parts = Record<Part, number>;

export const noParts = (): Parts => Object.fromEntries(PARTS.map((name) => [name, 0])) as Parts;

export function addParts(total: Parts, more: Parts): Parts {
  for (const name of PARTS) total[name] += more[name];
  return total;
}

/** A figure that rests on fewer is withheld. */
export const FEWEST = { headway: 20, departure: 20, trip: 3 };
/** So is one of headways, if a smaller share of the calls have one. */
export const LEAST_KNOWN = 0.75;

export interface Measure {
  name: string;
  unit: 'seconds' | 'share';
  /** 1 if more is worse, and -1 if less is. */
  worse: 1 | -1;
  /** What it rests on, and the part that counts those. */
  noun: keyof typeof FEWEST;
  count: Part;
  of: (parts: Parts) => number;
}

const waitOf = (squares: number, sum: number): number => squares / (2 * sum);

export const MEAN_WAIT: Measure = {
  name: 'Mean wait',
  unit: 'seconds',
  worse: 1,
  noun: 'headway',
  count: 'headways',
  of: (parts) => waitOf(parts.headway_squares, parts.headway_sum),
};

export const EXCESS_WAIT: Measure = {
  ...MEAN_WAIT,
  name: 'Excess wait',
  of: (parts) =>
    MEAN_WAIT.of(parts) -
    (parts.compared_headways > 0
      ? waitOf(parts.scheduled_headway_squares, parts.scheduled_headway_sum)
      : waitOf(parts.even_headway_squares, parts.headway_sum)),
};

function shareOf(name: string, part: Part, count: Part, noun: Measure['noun']): Measure {
  return { name, unit: 'share', worse: -1, noun, count, of: (parts) => parts[part] / parts[count] };
}

export const ON_TIME_SHARE = shareOf(
  'On time',
  'on_time_departures',
  'timed_departures',
  'departure',
);
export const DELIVERED = shareOf('Trips run', 'delivered_trips', 'scheduled_trips', 'trip');

export const MEASURES: readonly Measure[] = [
  EXCESS_WAIT,
  MEAN_WAIT,
  ON_TIME_SHARE,
  shareOf('On time at the end', 'on_time_trips', 'terminal_trips', 'trip'),
  shareOf('Regular headways', 'acceptable_headways', 'compared_headways', 'headway'),
  { ...shareOf('Bunched', 'bunched_headways', 'compared_headways', 'headway'), worse: 1 },
  DELIVERED,
];

/** NaN if it is withheld. */
export function figureOf({ noun, count, of }: Measure, parts: Parts | undefined): number {
  if (!parts || parts[count] < FEWEST[noun]) return NaN;
  // In a short or broken record, the headways that were seen whole are the short ones.
  return noun === 'headway' && parts.headways < LEAST_KNOWN * parts.calls ? NaN : of(parts);
}
