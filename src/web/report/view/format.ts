import { DAY, MINUTE, type Seconds } from '../../../common/time.js';
import { truncate } from '../../draw/format.js';
import { shortClock } from '../../draw/format.js';
import { html, type Markup, type Part } from '../../draw/html.js';
import { timeAxis, type TimeAxis } from '../../draw/time-axis.js';
import type { Period } from '../gaps.js';
import type { Report } from './context.js';

export { minutes, share } from '../../draw/format.js';

/** The least value that this share of them do not exceed. NaN for no values. */
export const quantile = (values: readonly number[], part: number): number =>
  values.toSorted((a, b) => a - b)[Math.ceil(part * values.length) - 1] ?? NaN;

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
