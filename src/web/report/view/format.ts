import { DAY, MINUTE, type Seconds } from '../../../common/time.js';
import { truncate } from '../../page/model/limits.js';
import { DIRECTIONS } from '../../page/view/components.js';
import { shortClock } from '../../page/view/format.js';
import { html, type Markup, type Part } from '../../page/view/html.js';
import { timeAxis, type TimeAxis } from '../../page/view/time-axis.js';
import type { Period } from '../gaps.js';
import type { Line } from '../lines.js';
import type { Report } from './context.js';

/** As in `4:05`. NaN, which stands for no figure, gives a dash. */
export function minutes(span: Seconds): string {
  if (!Number.isFinite(span)) return '–';
  const whole = Math.round(Math.abs(span));
  const sign = span < 0 && whole > 0 ? '−' : '';
  return `${sign}${Math.floor(whole / MINUTE)}:${String(whole % MINUTE).padStart(2, '0')}`;
}

/** Rounded, but 0 % means none and 100 % means all. */
export function share(part: number, whole: number): string {
  if (whole === 0) return '–';
  const rounded = Math.round((100 * part) / whole);
  if (rounded === 0 && part > 0) return '<1\u00a0%';
  return `${rounded === 100 && part < whole ? '>99' : rounded}\u00a0%`;
}

/** The least value that this share of them do not exceed. NaN for no values. */
export const quantile = (values: readonly number[], part: number): number =>
  values.toSorted((a, b) => a - b)[Math.ceil(part * values.length) - 1] ?? NaN;

export function directionName({ direction }: Line): string {
  if (direction === 'N' || direction === 'S') return DIRECTIONS[direction];
  return direction === null ? DIRECTIONS.U : `Direction ${truncate(direction)}`;
}

export const stopName = ({ gtfs }: Report, stopId: string): string =>
  truncate(gtfs.stops.get(stopId)?.name ?? stopId);

/** A service day can begin before its date, and end after it. */
export function periodText({ zone, day }: Report, { from, to }: Period): string {
  function dated(time: Seconds): string {
    const date = zone.dateAt(time);
    const days = (Date.parse(date) - Date.parse(day)) / 1000 / DAY;
    const which = [' the day before', '', ' the next day'][days + 1] ?? ` on ${date}`;
    return shortClock(zone, time) + which;
  }
  return `${dated(from)} to ${dated(to)}`;
}

/** Every chart spans the same time, so that routes can be compared. */
export const dayAxis = ({ zone, span }: Report, mostSteps: number): TimeAxis =>
  timeAxis(zone, span.from - MINUTE, span.to + MINUTE, mostSteps);

export const row = (heading: Part, ...cells: Part[]): Markup =>
  html`<tr>
    <th>${heading}</th>
    ${cells.map((cell) => html`<td>${cell}</td>`)}
  </tr>`;

export const note = (text: Part): Markup => html`<p class="note">${text}</p>`;

/** What is too wide for a phone scrolls inside this, and does not widen the page. */
export const scrolling = (content: Markup): Markup =>
  html`<div class="scrolling" tabindex="0">${content}</div>`;
