import { counted } from '../../../common/printable.js';
import type { IsoDate } from '../../../common/time-zone.js';
import { DAY, type Seconds } from '../../../common/time.js';
import { shortClock, truncate } from '../../draw/format.js';
import { html, type Markup, type Part } from '../../draw/html.js';
import { bullet } from '../../draw/route.js';
import { timeAxis, type TimeAxis } from '../../draw/time-axis.js';
import type { Period } from '../gaps.js';
import type { MeasuredLine } from '../measured-lines.js';
import type { Report, Setting } from './context.js';

export { minutes, share } from '../../draw/format.js';

/** The least value that this share of them do not exceed. NaN for no values. */
export const quantile = (values: readonly number[], part: number): number =>
  values.toSorted((a, b) => a - b)[Math.ceil(part * values.length) - 1] ?? NaN;

export const stopName = ({ gtfs }: Setting, stopId: string): string =>
  truncate(gtfs.stops.get(stopId)?.name ?? stopId);

/** A service day can begin before its date, and end after it. */
export function timeText({ zone, day }: Report, time: Seconds): string {
  const date = zone.dateAt(time);
  const days = (Date.parse(date) - Date.parse(day)) / 1000 / DAY;
  const which = [' the day before', '', ' the next day'][days + 1] ?? ` on ${date}`;
  return shortClock(zone, time) + which;
}

export const periodText = (report: Report, { from, to }: Period): string =>
  `${timeText(report, from)} to ${timeText(report, to)}`;

export function dateFormat(options: Intl.DateTimeFormatOptions): (day: IsoDate) => string {
  const format = new Intl.DateTimeFormat('en-GB', { ...options, timeZone: 'UTC' });
  return (day) => format.format(new Date(day));
}

export const shortDayText = dateFormat({ day: 'numeric', month: 'short' });
export const dayText = dateFormat({ weekday: 'short', day: 'numeric', month: 'short' });

export const dayAxis = ({ zone, drawn }: Report, mostSteps: number): TimeAxis =>
  timeAxis(zone, drawn.from, drawn.to, mostSteps);

export const contextLine = ({ isSimulated, zone }: Setting, period: string): Markup =>
  html`<p class="context">
    ${isSimulated && html`<b class="simulated">Simulated data, not the real subway</b>`}
    <span>${period} · ${zone.name} · Durations are minutes:seconds</span>
  </p>`;

export const routeCount = (lines: readonly MeasuredLine[]): string =>
  counted(new Set(lines.map(({ network, routeId }) => `${network}\n${routeId}`)).size, 'route');

export const lineLink = ({ anchor, look, heading }: MeasuredLine, link = `#${anchor}`): Markup =>
  html`<a class="to-line" href="${link}">${bullet(look)} ${heading}</a>`;

/** A report of more lines than this opens with all but the first folded. */
const MOST_UNFOLDED = 4;

/** A link to anything in the body unfolds it, so the anchor is there. */
export function foldedLine(
  { gtfs, lines }: Setting & { lines: readonly MeasuredLine[] },
  line: MeasuredLine,
  count: string,
  body: Markup,
): Markup {
  const name = gtfs.routes.get(line.routeId)?.longName;
  const isOpen = line === lines[0] || lines.length <= MOST_UNFOLDED;
  return html`<details class="panel line" ${isOpen && 'open'}>
    <summary>
      <h2>${bullet(line.look)} ${line.heading}</h2>
      <small>${name && `${name} · `}${count}</small>
    </summary>
    <div id="${line.anchor}">${body}</div>
  </details>`;
}

/** A cell that is `false` is left out, as its heading is. */
export const row = (heading: Part, ...cells: Part[]): Markup =>
  html`<tr>
    <th>${heading}</th>
    ${cells.map((cell) => cell !== false && html`<td>${cell}</td>`)}
  </tr>`;

export const note = (text: Part): Markup => html`<p class="note">${text}</p>`;

/** What is too wide for a phone scrolls inside this, and does not widen the page. */
export const scrolling = (content: Markup): Markup =>
  html`<div class="scrolling" tabindex="0">${content}</div>`;
