/** One line over a range of days: each measure by day and by hour. */
import { counted } from '../../../common/printable.js';
import { MINUTE } from '../../../common/time.js';
import { html, type Markup } from '../../draw/html.js';
import { figureOf, type Measure, type Parts } from '../measures.js';
import type { RangeLine } from '../range.js';
import type { RangeReport } from './context.js';
import { dayText, foldedLine, note, shortDayText } from './format.js';
import { basisOf, figureIn, figureText, measuresOf, measureTable } from './measures.js';
import { plot } from './plot.js';

const HEIGHT = 64;
const MOST_LABELS = 5;

/** A day or an hour, with its match in the period before. */
interface Step {
  heading: string;
  label: string;
  parts: Parts | undefined;
  before: Parts | undefined;
}

export function rangeLineSection(report: RangeReport, line: RangeLine): Markup {
  const { total, before } = line;
  const days = report.days.map((day, at) => ({
    heading: dayText(day),
    label: shortDayText(day),
    parts: line.days.get(day),
    before: before.days.get(report.daysBefore[at] ?? ''),
  }));
  // In some zones the hours of UTC begin at half past.
  const [anyHour = '00:00'] = line.hours.keys();
  const hours = Array.from({ length: 24 }, (_, hour) => {
    const label = String(hour).padStart(2, '0') + anyHour.slice(2);
    return { heading: label, label, parts: line.hours.get(label), before: before.hours.get(label) };
  });
  const measures = measuresOf([line]);
  const hasBefore = before.days.size > 0;
  const charts = measures.map((measure) => {
    const range = scaleOf(measure, [...days, ...hours]);
    return html`<div class="measure">
      <h3>
        ${measure.name}: ${figureIn(measure, total)}
        <small
          >from
          ${basisOf(measure, total)}${hasBefore && `; before, ${figureIn(measure, before.total)}`}</small
        >
      </h3>
      ${range && html`<div class="pair">${chart(measure, 'day', days, range)}${chart(measure, 'hour', hours, range)}</div>`}
    </div>`;
  });
  const figures = (subject: string, steps: readonly Step[]): Markup =>
    measureTable(
      subject,
      measures,
      steps.flatMap(({ parts, ...step }) => (parts ? { ...step, parts } : [])),
    );
  const body = html`${note(`The first chart of each pair is by day, and the second by hour of the day.${hasBefore ? ' The dashed line is the period before.' : ''}`)}
    ${charts}
    <details class="figures">
      <summary>The figures by day and by hour</summary>
      ${figures('Day', days)} ${figures('Hour', hours)}
    </details>`;
  return foldedLine(report, line, counted(total.calls, 'call'), body);
}

interface Scale {
  least: number;
  most: number;
}

/** Undefined if there is nothing to draw. */
function scaleOf(measure: Measure, steps: readonly Step[]): Scale | undefined {
  const figures = steps
    .flatMap(({ parts, before }) => [figureOf(measure, parts), figureOf(measure, before)])
    .filter(Number.isFinite);
  if (figures.length === 0) return undefined;
  const unit = measure.unit === 'share' ? 0.1 : MINUTE;
  const least = unit * Math.floor(Math.min(0, ...figures) / unit);
  return { least, most: unit * Math.max(1, Math.ceil(Math.max(...figures) / unit)) };
}

function chart(
  measure: Measure,
  noun: string,
  steps: readonly Step[],
  { least, most }: Scale,
): Markup {
  function paths(style: string, partsOf: (step: Step) => Parts | undefined): Markup {
    const points = steps.map((step, at) => {
      const y = Math.round((HEIGHT * (most - figureOf(measure, partsOf(step)))) / (most - least));
      return Number.isNaN(y) ? undefined : `${2 * at + 1} ${y}`;
    });
    // A step with no figure breaks the line.
    const joined = points.map((point, at) => point && `${points[at - 1] ? 'L' : 'M'}${point}`);
    const dots = points.map((point) => point && `M${point}h0`);
    return html`<path class="${style}" d="${joined}" /><path
        class="${style} points"
        d="${dots}"
      />`;
  }

  const every = Math.ceil(steps.length / MOST_LABELS);
  const labels = steps.map(
    ({ label }, at) =>
      at % every === 0 &&
      html`<text x="${((100 * (at + 0.5)) / steps.length).toFixed(1)}%" y="${HEIGHT + 16}"
        >${label}</text
      >`,
  );
  return plot({
    height: HEIGHT,
    scale: [most, (most + least) / 2, least].map((figure) => figureText(measure, figure)),
    summary: `${measure.name} by ${noun}`,
    marks: html`${labels}
      <svg
        height="${HEIGHT}"
        viewBox="0 0 ${2 * steps.length} ${HEIGHT}"
        preserveAspectRatio="none"
      >
        ${paths('earlier', ({ before }) => before)}${paths('present', ({ parts }) => parts)}
      </svg>`,
  });
}
