/** The measures in tables, for both kinds of report. */
import { counted, grouped } from '../../../common/printable.js';
import { MINUTE } from '../../../common/time.js';
import { ON_TIME } from '../../../tables/stop-events.js';
import { panel, table } from '../../draw/components.js';
import { html, type Markup, type Part } from '../../draw/html.js';
import type { MeasuredLine } from '../measured-lines.js';
import {
  EXCESS_WAIT,
  FEWEST,
  figureOf,
  LEAST_KNOWN,
  MEASURES,
  type Measure,
  type Parts,
} from '../measures.js';
import { lineLink, minutes, note, row, scrolling, share } from './format.js';

export function figureText({ unit }: Measure, figure: number): string {
  return unit === 'seconds' || Number.isNaN(figure) ? minutes(figure) : share(figure, 1);
}

/** The figure, or why there is none. */
export function figureIn(measure: Measure, parts: Parts | undefined): string {
  const figure = figureOf(measure, parts);
  return Number.isNaN(figure) && parts?.[measure.count] ? 'too few' : figureText(measure, figure);
}

export const basisOf = ({ count, noun }: Measure, parts: Parts): string =>
  counted(parts[count], noun);

/** Those that anything rests on. Most need a schedule. */
export const measuresOf = (lines: readonly MeasuredLine[]): Measure[] =>
  MEASURES.filter(({ count }) => lines.some(({ total }) => total[count] > 0));

/** How much worse it is, for sorting. A withheld figure comes last. */
export function badness(measure: Measure, parts: Parts): number {
  const figure = figureOf(measure, parts);
  return Number.isNaN(figure) ? -Number.MAX_VALUE : measure.worse * figure;
}

function change(measure: Measure, parts: Parts, before: Parts): Markup | false {
  const by = figureOf(measure, parts) - figureOf(measure, before);
  if (Number.isNaN(by)) return false;
  const size = Math.round(Math.abs(measure.unit === 'share' ? 100 * by : by));
  if (size === 0) return html` <small>same</small>`;
  const text = `${by > 0 ? '+' : '−'}${measure.unit === 'share' ? size : minutes(size)}`;
  return html` <small class="${measure.worse * by > 0 && 'changed'}">${text}</small>`;
}

export interface MeasureRow {
  heading: Part;
  parts: Parts;
  before?: Parts | undefined;
}

export function measureTable(
  subject: string,
  measures: readonly Measure[],
  rows: readonly MeasureRow[],
): Markup {
  const body = rows.map(({ heading, parts, before }) =>
    row(
      heading,
      ...measures.map((measure) => [
        figureIn(measure, parts),
        before && change(measure, parts, before),
      ]),
      grouped(parts.headways),
      grouped(parts.calls),
    ),
  );
  return scrolling(
    table([subject, ...measures.map(({ name }) => name), 'Headways', 'Calls'], body),
  );
}

export function routesPanel(
  lines: readonly (MeasuredLine & { before?: { total: Parts } })[],
): Markup {
  const measures = measuresOf(lines);
  const isEven = ({ total }: MeasuredLine): boolean =>
    total.headways > 0 && total.compared_headways === 0;
  const hasSchedule = lines.some(({ total }) => total.compared_headways > 0);
  const rows = lines
    .toSorted((a, b) => badness(EXCESS_WAIT, b.total) - badness(EXCESS_WAIT, a.total))
    .map((line) => ({
      heading: [lineLink(line), hasSchedule && isEven(line) && ' *'],
      parts: line.total,
      before: line.before?.total,
    }));
  const even = 'the wait if the vehicles of each hour had been evenly spaced';
  return panel(
    'waits',
    'Every route',
    `${counted(lines.length, 'row')}, with the highest excess wait first. Choose a route for its charts`,
    html`${measureTable('Route', measures, rows)}
    ${note([
      'Mean wait is that of a rider who comes at random to any stop, and takes only this route. ',
      `Excess wait is what exceeds ${hasSchedule ? 'the schedule’s mean wait' : even}. `,
      hasSchedule &&
        lines.some(isEven) &&
        `A * marks a route with no schedule, whose excess is over ${even}. `,
      lines.some(({ total }) => total.timed_departures > 0) &&
        `A departure is on time from ${-ON_TIME.earliest / MINUTE} min early to ${ON_TIME.latest / MINUTE} min late. `,
      hasSchedule &&
        'A headway is regular up to 125 % of the scheduled one, and bunched under 25 %. ',
    ])}
    ${note(`“Too few” stands for a figure that would rest on under ${FEWEST.headway} headways or departures, on under ${FEWEST.trip} trips, or on headways that are known for under ${100 * LEAST_KNOWN} % of the calls.`)}`,
  );
}
