import { counted, grouped } from '../../../common/printable.js';
import { MINUTE } from '../../../common/time.js';
import { coverageText, totalOf, type Minute } from '../coverage.js';
import { shortClock } from '../../draw/format.js';
import { html, type Markup } from '../../draw/html.js';
import { empty, panel } from '../../draw/components.js';
import type { RenderContext } from './context.js';
import { AXIS_HEIGHT, type TimeAxis } from '../../draw/time-axis.js';

const HEIGHT = 80;

export function coveragePanel(context: RenderContext): Markup | undefined {
  if (!context.arrivals.hasTracks) return undefined;
  const minutes = context.arrivals.coverage.minutesSince(context.axis.start);
  return panel(
    'coverage',
    'Coverage over time',
    'Arrival rows with a track, by minute',
    minutes.length === 0 ? empty('There are no arrivals to count.') : bars(context, minutes),
  );
}

function bars(context: RenderContext, minutes: Minute[]): Markup {
  const { axis, arrivals } = context;
  const total = arrivals.coverage.totalSince(axis.start);
  const share = (minute: Minute): number => minute.ENRICHED / totalOf(minute);
  const worst = minutes.reduce((a, b) => (share(b) < share(a) ? b : a));
  const summary = `Lowest: ${coverageText(worst)} at ${shortClock(context.zone, worst.start)}`;
  return html`<div class="plot">
      <div class="scale" aria-hidden="true"><span>100&nbsp;%</span><span>0</span></div>
      <svg height="${HEIGHT + AXIS_HEIGHT}" role="img" aria-label="Coverage by minute. ${summary}">
        ${axis.grid(HEIGHT)} ${minutes.map((minute) => bar(context, axis, minute))}
      </svg>
    </div>
    <p class="legend">
      <span>${grouped(total.ENRICHED)} enriched</span>
      <span>${grouped(total.STALE)} stale</span>
      <span>${grouped(total.NO_TRACK)} with no track</span>
      <span>${summary}</span>
    </p>`;
}

function bar({ zone }: RenderContext, { x }: TimeAxis, minute: Minute): Markup {
  const left = x(minute.start);
  const width = (0.8 * (x(minute.start + MINUTE) - left)).toFixed(2);
  const height = Math.floor((HEIGHT * minute.ENRICHED) / totalOf(minute));
  const rows = counted(totalOf(minute), 'row');
  return html`<g>
    <title>${shortClock(zone, minute.start)}: ${coverageText(minute)} of ${rows}</title>
    <rect class="without" x="${left}%" width="${width}%" height="${HEIGHT}" />
    <rect class="with" x="${left}%" y="${HEIGHT - height}" width="${width}%" height="${height}" />
  </g>`;
}
