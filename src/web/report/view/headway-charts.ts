import { groupBy } from '../../../common/collections.js';
import { counted } from '../../../common/printable.js';
import { MINUTE, type Seconds } from '../../../common/time.js';
import { html, type Markup } from '../../draw/html.js';
import { lengthOf, type Period } from '../gaps.js';
import type { Headway } from '../lines.js';
import type { Report } from './context.js';
import { dayAxis, minutes, quantile } from './format.js';
import { plot } from './plot.js';

const HEIGHT = 150;
const MOST_BINS = 20;

/** Each headway is a dot, at the time when it ended. */
export function headwaysOverTime(report: Report, headways: readonly Headway[]): Markup {
  const scheduled = headways.flatMap(({ to, scheduled }) =>
    scheduled === null ? [] : { from: to - scheduled, to },
  );
  const axis = dayAxis(report, 6);
  const longest = quantile([...headways, ...scheduled].map(lengthOf), 1);
  const top = 4 * MINUTE * Math.max(1, Math.ceil(longest / (4 * MINUTE)));
  const x = (time: Seconds): number => Math.round(10 * Math.min(100, axis.x(time)));
  const y = (headway: Period): number => Math.round(HEIGHT * (1 - lengthOf(headway) / top));
  const dots = headways.map((each) => `M${x(each.to)} ${y(each)}h0`).join('');
  const steps = scheduled.map((each) => `M${x(each.from)} ${y(each)}H${x(each.to)}`).join('');
  const summary = `${counted(headways.length, 'headway')} through the day`;
  return html`<figure>
    <figcaption>
      Through the day, in minutes${scheduled.length > 0 && '. Orange is the schedule'}
    </figcaption>
    ${plotUpTo(
      top / MINUTE,
      summary,
      html`${axis.grid(HEIGHT)}
        <svg height="${HEIGHT}" viewBox="0 0 1000 ${HEIGHT}" preserveAspectRatio="none">
          <path class="scheduled" d="${steps}" />
          <path class="dots headways" d="${dots}" />
        </svg>`,
    )}
  </figure>`;
}

export function headwayDistribution(headways: readonly Headway[]): Markup {
  const lengths = headways.map(lengthOf);
  // The last bin takes all the longest, so that one outage does not squeeze the rest together.
  const binMinutes = Math.max(1, Math.ceil(quantile(lengths, 0.95) / MINUTE / MOST_BINS));
  const bins = groupBy(lengths, (length) =>
    Math.min(MOST_BINS, Math.floor(length / MINUTE / binMinutes)),
  );
  const top = 2 * Math.ceil(Math.max(...[...bins.values()].map(({ length }) => length)) / 2);
  const left = (bin: number): string => `${((100 * bin) / (MOST_BINS + 1)).toFixed(1)}%`;
  const bars = [...bins].map(([bin, { length }]) => {
    const height = Math.ceil((HEIGHT * length) / top);
    return html`<rect
      class="with"
      x="${left(bin)}"
      y="${HEIGHT - height}"
      width="4.2%"
      height="${height}"
    />`;
  });
  const labels = [0, 5, 10, 15, MOST_BINS].map(
    (bin) =>
      html`<text x="${left(bin)}" y="${HEIGHT + 16}"
        >${bin * binMinutes}${bin === MOST_BINS && '+'}</text
      >`,
  );
  const summary = `Nine in ten headways are at most ${minutes(quantile(lengths, 0.9))}`;
  return html`<figure>
    <figcaption>How many there were of each length, in minutes</figcaption>
    ${plotUpTo(top, summary, html`${bars}${labels}`)}
  </figure>`;
}

const plotUpTo = (top: number, summary: string, marks: Markup): Markup =>
  plot({ height: HEIGHT, scale: [top, top / 2, 0], summary, marks });
