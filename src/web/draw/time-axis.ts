import type { TimeZone } from '../../common/time-zone.js';
import { DAY, MINUTE, type Seconds } from '../../common/time.js';
import { shortClock } from './format.js';
import { html, type Markup } from './html.js';

const STEPS: Seconds[] = [5, 10, 15, 30, 60, 120, 180, 360].map((minutes) => minutes * MINUTE);

export interface TimeAxis {
  start: Seconds;
  end: Seconds;
  /** From 0 at the left to 100 at the right. Percentages let a chart fit any width unscaled. */
  x: (time: Seconds) => number;
  /** Grid lines down to `height`, and their labels below it. */
  grid: (height: number) => Markup[];
}

export const AXIS_HEIGHT = 22;

/** Its ticks fall on round times of the local clock. */
export function timeAxis(zone: TimeZone, start: Seconds, end: Seconds, mostSteps = 6): TimeAxis {
  const x = (time: Seconds): number =>
    Math.round((10_000 * (Math.max(time, start) - start)) / (end - start)) / 100;

  const leastStep = (end - start) / mostSteps;
  const step = STEPS.find((each) => each >= leastStep) ?? Math.ceil(leastStep / DAY) * DAY;
  const offset = zone.offsetAt(start);
  const first = Math.ceil((start + offset) / step) * step - offset;
  const ticks: Seconds[] = [];
  for (let tick = first; tick <= end; tick += step) ticks.push(tick);
  const grid = (height: number): Markup[] =>
    ticks.map(
      (tick) =>
        html`<line class="grid" x1="${x(tick)}%" x2="${x(tick)}%" y2="${height}" />
          <text x="${x(tick)}%" y="${height + 16}">${shortClock(zone, tick)}</text>`,
    );
  return { start, end, x, grid };
}
