import { grouped } from '../../../common/printable.js';
import { MINUTE, type Seconds } from '../../../common/time.js';
import { truncate, LIMITS } from '../model/limits.js';
import type { FeedState } from '../model/state.js';
import { byId, duration } from './format.js';
import { html, type Markup } from './html.js';
import { empty, panel, status, table, type Tone } from './components.js';
import type { RenderContext } from './context.js';

const LATE_AFTER: Seconds = 1.5 * MINUTE;
export const OLD_AFTER: Seconds = 3 * MINUTE;

export interface FeedStatus extends FeedState {
  name: string;
  tone: Tone;
  label: string;
}

/** Includes the feeds that a monitor knows only from its checkpoint. */
export function feedStatuses({ state, service, now }: RenderContext): FeedStatus[] {
  const silent = new Map(service?.feeds.map(({ feed, isSilent }) => [truncate(feed), isSilent]));
  const names = [...new Set([...state.feeds.keys(), ...silent.keys()])].slice(0, LIMITS.feeds);
  return names.sort(byId).map((name) => {
    const unseen = { time: undefined, isAhead: false, processed: 0, failed: 0 };
    const feed = state.feeds.get(name) ?? unseen;
    const [tone, label] = freshnessOf(feed, silent.get(name) ?? false, now);
    return { ...feed, name, tone, label };
  });
}

function freshnessOf(
  { time, isAhead }: FeedState,
  isSilent: boolean,
  now: Seconds,
): [Tone, string] {
  if (isSilent) return ['bad', 'Silent'];
  if (isAhead) return ['warn', 'Dated ahead'];
  if (time === undefined) return ['unknown', 'No snapshot'];
  if (now - time > OLD_AFTER) return ['bad', 'Old'];
  return now - time > LATE_AFTER ? ['warn', 'Late'] : ['good', 'Fresh'];
}

export function feedsPanel(context: RenderContext): Markup {
  const rows = feedStatuses(context).map(
    ({ name, tone, label, time, processed, failed }) =>
      html`<tr>
        <th scope="row" class="id">${name}</th>
        <td>${status(tone, label)}</td>
        <td class="figure">${time === undefined ? '–' : duration(context.now - time)}</td>
        <td class="figure">${grouped(processed)}</td>
        <td class="figure">${failed > 0 ? status('bad', grouped(failed)) : 0}</td>
      </tr>`,
  );
  return panel(
    'feeds',
    'Feeds',
    'Messages since this process started',
    rows.length === 0
      ? empty('No message has come yet.')
      : table(['Feed', 'State', 'Age', 'Done', 'Failed'], rows),
  );
}
