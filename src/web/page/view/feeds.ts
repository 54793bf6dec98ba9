import { grouped } from '../../../common/printable.js';
import type { FeedState } from '../../../telemetry/feed-states.js';
import { empty, panel, status, table, type Tone } from '../../draw/components.js';
import { duration, inWords, truncate } from '../../draw/format.js';
import { html, type Markup } from '../../draw/html.js';
import type { RenderContext } from './context.js';

const TONES: Record<FeedState['freshness'], Tone> = {
  FRESH: 'good',
  LATE: 'warn',
  OLD: 'bad',
  FAILING: 'bad',
  DATED_AHEAD: 'warn',
  NO_SNAPSHOT: 'unknown',
};

/** A feed can be on time and yet at fault, when its snapshots are cut short. */
export function conditionOf(
  { name, freshness }: FeedState,
  { live }: RenderContext,
): [Tone, string] {
  const isSilent = live?.service?.feeds.some((each) => each.feed === name && each.isSilent);
  return isSilent && freshness !== 'FAILING'
    ? ['bad', 'Silent']
    : [TONES[freshness], inWords(freshness)];
}

export function feedsPanel(context: RenderContext): Markup {
  const rows = context.feeds.map((feed) => {
    const { name, time, processed, failed, failure } = feed;
    return html`<tr>
        <th scope="row" class="id">${truncate(name)}</th>
        <td>${status(...conditionOf(feed, context))}</td>
        <td class="figure">${time === undefined ? '–' : duration(context.now - time)}</td>
        <td class="figure">${grouped(processed)}</td>
        <td class="figure">${failed > 0 ? status('bad', grouped(failed)) : 0}</td>
      </tr>
      ${
        failure !== undefined &&
        html`<tr class="reason">
          <td colspan="5" class="given">${failure}</td>
        </tr>`
      }`;
  });
  return panel(
    'feeds',
    'Feeds',
    'Messages since this process started',
    rows.length === 0
      ? empty('No message has come yet.')
      : html`<div class="scrolling">
          ${table(['Feed', 'State', 'Age', 'Done', 'Failed'], rows)}
        </div>`,
  );
}
