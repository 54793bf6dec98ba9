/** One direction of one route: time runs to the right, and vehicles run down. */
import { counted } from '../../common/printable.js';
import type { TimeZone } from '../../common/time-zone.js';
import { MINUTE, type Seconds } from '../../common/time.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import type { OrderedStop } from '../../processors/live/stop-order.js';
import { clock, shortClock, truncate } from './format.js';
import { html, type Markup } from './html.js';
import { lineStyles, type LineStyles } from './line-styles.js';
import { isOffSchedule, type Stay } from './stay.js';
import { stopRows, type StopRows } from './stop-rows.js';
import { AXIS_HEIGHT, type TimeAxis } from './time-axis.js';

export const MAX_STOPS = 200;
/** No line is drawn across a longer gap, since nothing is known of the vehicle in it. */
const LONGEST_HOP: Seconds = 30 * MINUTE;
/** More than this would hide the lines, so they become small dots. */
const MAX_DIAMONDS = 100;
/** No chart is drawn wider than this many pixels. */
const MOST_COLUMNS = 6000;

/** An event: a bar at its stop, or with no stop a band across the chart. */
export interface Mark {
  /** For links to it. It must be unique in the page. */
  id: string;
  title: string;
  stopId: string | null;
  from: Seconds;
  until: Seconds;
  isChosen?: boolean;
}

export interface TimeDistance {
  subject: string;
  /** What one of its vehicles is called. */
  noun: string;
  /** Each vehicle's stays, in order. Those at other places than `stops` are passed over. */
  runs: readonly (readonly Stay[])[];
  stops: readonly OrderedStop[];
  marks: readonly Mark[];
  axis: TimeAxis;
  zone: TimeZone;
  gtfs: Gtfs;
  /** From here on, the chart is shaded as having no vehicles. */
  emptySince?: Seconds | undefined;
}

/** A chart's columns and rows are small whole numbers, which keeps a whole day's paths short. */
interface Grid {
  column: (time: Seconds) => number;
  row: (stay: Stay) => number;
}

export function timeDistance(chart: TimeDistance): Markup {
  const { axis, zone, noun, marks, emptySince } = chart;
  const stops = chart.stops.slice(0, MAX_STOPS);
  const rows = stopRows(stops, chart.gtfs);
  const { height } = rows;
  const runs = chart.runs
    .map((run) => run.filter(({ stopId }) => rows.y(stopId) !== undefined))
    .filter((run) => run.length > 0);
  const styles = lineStyles(runs.flat());
  const columnWidth: Seconds = Math.ceil((axis.end - axis.start) / MOST_COLUMNS);
  const grid: Grid = {
    column: (time) => Math.round(Math.max(0, time - axis.start) / columnWidth),
    row: ({ stopId }) => rows.y(stopId) ?? 0,
  };

  function diamond(stay: Stay): Markup {
    const when = `${clock(zone, stay.from)}, ${truncate(stay.train)} at ${truncate(stay.stopId)}`;
    return html`<svg x="${axis.x(stay.from)}%" y="${grid.row(stay)}" class="diamond">
      <title>${when}: track ${stay.actual}, scheduled ${stay.scheduled}</title>
      <path d="M0-5 5 0 0 5-5 0Z" />
    </svg>`;
  }

  const changes = runs.flat().filter(isOffSchedule);
  const hasDots = changes.length > MAX_DIAMONDS;
  const dots = changes.map((stay) => `M${grid.column(stay.from)} ${grid.row(stay)}h0`).join('');
  const summary = [
    `${chart.subject}: ${counted(runs.length, noun)} over ${counted(stops.length, 'stop')}`,
    ...(changes.length > 0
      ? [`${counted(changes.length, 'arrival')} off the scheduled track`]
      : []),
    ...(marks.length > 0 ? [counted(marks.length, 'event')] : []),
  ].join(', ');
  const span = grid.column(axis.end);
  const across = (ys: readonly (number | undefined)[]): string =>
    ys.map((y) => `M0 ${y ?? 0}H${span}`).join('');
  const leftOut = chart.stops.length - stops.length;
  return html`<div class="plot">
      ${rows.labels}
      <div class="canvas">
        <svg height="${height + AXIS_HEIGHT}" role="img" aria-label="${summary}">
          ${emptySince !== undefined && html`<rect class="absence" x="${axis.x(emptySince)}%" width="${100 - axis.x(emptySince)}%" height="${height}" />`}
          ${axis.grid(height)} ${marks.map((each) => mark(each, axis, rows))}
          <svg height="${height}" viewBox="0 0 ${span} ${height}" preserveAspectRatio="none">
            <path class="grid faint" d="${across(stops.map(({ stopId }) => rows.y(stopId)))}" />
            ${rows.breaks.length > 0 && html`<path class="grid break" d="${across(rows.breaks)}" />`}
            ${runs.map((run) => trace(run, grid, styles))}
            ${hasDots && html`<path class="dots" d="${dots}" />`}
          </svg>
          ${!hasDots && changes.map(diamond)}
        </svg>
      </div>
    </div>
    <p class="legend">
      ${styles.keys}
      ${changes.length > 0 && html`<span>${hasDots ? '•' : '◆'} Not the scheduled track</span>`}
      ${marks.length > 0 && html`<span><i class="mark-key"></i> Event</span>`}
      ${rows.breaks.length > 0 && html`<span>↳ A branch begins</span>`}
    </p>
    ${emptySince !== undefined && html`<p class="legend missing">No ${noun} seen at a stop since ${shortClock(zone, emptySince)}.</p>`}
    ${leftOut > 0 && html`<p class="legend">Left out: the last ${counted(leftOut, 'stop')}.</p>`}`;
}

/** The way to a stop takes the style of the call at that stop. */
function trace(run: readonly Stay[], { column, row }: Grid, styles: LineStyles): Markup {
  const strokes: { style: string; path: string }[] = [];
  run.forEach((stay, index) => {
    const before = run[index - 1];
    const style = styles.of(stay);
    const dwell = `h${column(stay.until) - column(stay.from)}`;
    if (before === undefined || stay.from - before.until > LONGEST_HOP) {
      strokes.push({ style, path: `M${column(stay.from)} ${row(stay)}${dwell}` });
      return;
    }
    const way = `l${column(stay.from) - column(before.until)} ${row(stay) - row(before)}${dwell}`;
    const stroke = strokes.at(-1);
    if (stroke?.style === style) stroke.path += way;
    else strokes.push({ style, path: `M${column(before.until)} ${row(before)}${way}` });
  });
  const paths = strokes.map(({ style, path }) => html`<path class="${style}" d="${path}" />`);
  return html`<g class="train"><title>${truncate(run[0]?.train ?? '')}</title>${paths}</g>`;
}

function mark(
  { id, title, stopId, from, until, isChosen }: Mark,
  { x }: TimeAxis,
  rows: StopRows,
): Markup {
  const y = rows.y(stopId);
  const width = Math.max(0.4, Math.min(100, x(until)) - x(from)).toFixed(2);
  const [top, height] = y === undefined ? [0, rows.height] : [y - 5, 10];
  return html`<rect
    id="${id}"
    class="mark ${y === undefined && 'band'} ${isChosen && 'chosen'}"
    x="${Math.min(99.6, x(from))}%"
    y="${top}"
    width="${width}%"
    height="${height}"
    ><title>${title}</title></rect
  >`;
}
