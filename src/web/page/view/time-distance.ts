import { groupBy } from '../../../common/collections.js';
import { counted } from '../../../common/printable.js';
import type { TimeZone } from '../../../common/time-zone.js';
import { MINUTE, type Seconds } from '../../../common/time.js';
import { isOffSchedule, type Stay } from '../model/visits.js';
import { orderStops } from '../../../processors/live/stop-order.js';
import { clock, shortClock } from './format.js';
import { html, type Markup } from './html.js';
import { AXIS_HEIGHT, type TimeAxis } from './time-axis.js';
import { trackStyles } from './track-styles.js';

export const MAX_STOPS = 80;
/** The stop labels share the plot's height evenly, so these need no match in the style sheet. */
const ROW_HEIGHT = 15;
const LEAST_HEIGHT = 240;
/** No line is drawn across a longer gap, since nothing is known of the train in it. */
const LONGEST_HOP: Seconds = 15 * MINUTE;
/** More than this would hide the trains, so they become small dots. */
const MAX_DIAMONDS = 100;
/** No chart is drawn wider than this many pixels. */
const MOST_COLUMNS = 6000;

export interface TimeDistance {
  subject: string;
  /** Each train's stays, in order. */
  runs: readonly (readonly Stay[])[];
  axis: TimeAxis;
  zone: TimeZone;
  stopName: (stopId: string) => string | null;
  /** From here on, the chart is shaded as having no trains. */
  emptySince?: Seconds | undefined;
}

/** One direction of one route: time runs to the right and trains run down. */
export function timeDistance(chart: TimeDistance): Markup {
  const { axis, zone, emptySince } = chart;
  const atStops = [...groupBy(chart.runs.flat(), ({ stopId }) => stopId)];
  const busiest = atStops.sort(([, a], [, b]) => b.length - a.length).slice(0, MAX_STOPS);
  const drawn = new Set(busiest.map(([stopId]) => stopId));
  const runs = chart.runs
    .map((run) => run.filter(({ stopId }) => drawn.has(stopId)))
    .filter((run) => run.length > 0);
  const stays = runs.flat();
  const stops = orderStops(
    runs.map((run) => ({ stopIds: run.map(({ stopId }) => stopId), trips: 1 })),
  );

  const rowHeight = Math.max(ROW_HEIGHT, Math.ceil(LEAST_HEIGHT / stops.length));
  const height = rowHeight * stops.length;
  const styles = trackStyles(stays);
  // Paths move by small whole numbers of columns and rows, which keeps a whole day's short.
  const columnWidth: Seconds = Math.ceil((axis.end - axis.start) / MOST_COLUMNS);
  const column = (time: Seconds): number =>
    Math.round(Math.max(0, time - axis.start) / columnWidth);
  const row = ({ stopId }: Stay): number => stops.indexOf(stopId);

  /** The way to a stop takes the style of the track at that stop. */
  function trace(run: Stay[]): Markup {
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
    return html`<g class="train"><title>${run[0]?.train}</title>${paths}</g>`;
  }

  function diamond(stay: Stay): Markup {
    const when = `${clock(zone, stay.from)}, ${stay.train} at ${stay.stopId}`;
    return html`<svg x="${axis.x(stay.from)}%" y="${rowHeight * (row(stay) + 0.5)}" class="diamond">
      <title>${when}: track ${stay.actual}, scheduled ${stay.scheduled}</title>
      <path d="M0-5 5 0 0 5-5 0Z" />
    </svg>`;
  }

  const changes = stays.filter(isOffSchedule);
  const hasDots = changes.length > MAX_DIAMONDS;
  const dots = changes.map((stay) => `M${column(stay.from)} ${row(stay)}h0`).join('');
  const summary =
    `${chart.subject}: ${counted(runs.length, 'train')} over ${counted(stops.length, 'stop')}, ` +
    `${counted(changes.length, 'arrival')} off the scheduled track`;
  const span = column(axis.end);
  const rules = stops.map((_, at) => `M0 ${at}H${span}`).join('');
  const leftOut = atStops.length - stops.length;
  return html`<div class="plot">
      <div class="labels">
        <svg width="0" height="${height + AXIS_HEIGHT}" aria-hidden="true"></svg>
        <ol class="stops" aria-label="Stops, in order of travel">
          ${stops.map((id) => html`<li title="${id}"><span>${chart.stopName(id) ?? id}</span></li>`)}
        </ol>
      </div>
      <div class="canvas">
        <svg height="${height + AXIS_HEIGHT}" role="img" aria-label="${summary}">
          ${emptySince !== undefined && html`<rect class="absence" x="${axis.x(emptySince)}%" width="${100 - axis.x(emptySince)}%" height="${height}" />`}
          ${axis.grid(height)}
          <svg
            height="${height}"
            viewBox="0 -0.5 ${span} ${stops.length}"
            preserveAspectRatio="none"
          >
            <path class="grid faint" d="${rules}" />
            ${runs.map(trace)} ${hasDots && html`<path class="dots" d="${dots}" />`}
          </svg>
          ${!hasDots && changes.map(diamond)}
        </svg>
      </div>
    </div>
    <p class="legend">
      ${styles.keys}
      ${changes.length > 0 && html`<span>${hasDots ? '•' : '◆'} Not the scheduled track</span>`}
    </p>
    ${emptySince !== undefined && html`<p class="legend missing">No train seen at a stop since ${shortClock(zone, emptySince)}.</p>`}
    ${leftOut > 0 && html`<p class="legend">Left out: ${counted(leftOut, 'quieter stop')}.</p>`}`;
}
