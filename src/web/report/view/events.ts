import { groupBy } from '../../../common/collections.js';
import { grouped } from '../../../common/printable.js';
import { empty, panel } from '../../draw/components.js';
import { eventItem } from '../../draw/events.js';
import { inWords } from '../../draw/format.js';
import { html, type Markup } from '../../draw/html.js';
import { rankOf } from '../../../tables/monitor/levels.js';
import type { Report } from './context.js';
import { note } from './format.js';

const MAX_LISTED = 300;
const FIT_UNSCROLLED = 6;

export function eventsPanel(report: Report): Markup {
  const { events, lines } = report;
  if (!events?.length) {
    const text = events
      ? 'The store has no event on this date.'
      : 'The store has no events. They are found by trackside monitor.';
    return panel('events', 'Events', '', empty(text));
  }
  const worst = new Set(
    events.toSorted((a, b) => rankOf(b.level) - rankOf(a.level)).slice(0, MAX_LISTED),
  );
  const kinds = [...groupBy(events, ({ kind }) => kind)].map(
    ([kind, { length }]) => `${inWords(kind)}: ${grouped(length)}`,
  );
  return panel(
    'events',
    'Events',
    `${worst.size < events.length ? `The worst ${worst.size} of ` : ''}${grouped(events.length)}, in order of time${worst.size > FIT_UNSCROLLED ? '. Scroll for more' : ''}`,
    html`${note(kinds.join(' · '))}
      <ul id="event-list" tabindex="0" aria-labelledby="events-title">
        ${events.filter((event) => worst.has(event)).map((event) => eventItem({ event, route: lines.find(({ routeId }) => routeId === event.route_id)?.look, link: undefined }, report))}
      </ul>`,
  );
}
