import { groupBy } from '../../../common/collections.js';
import { counted, grouped } from '../../../common/printable.js';
import { empty, panel } from '../../draw/components.js';
import { eventItem } from '../../draw/events.js';
import { inWords } from '../../draw/format.js';
import { html, type Markup } from '../../draw/html.js';
import { lookOf } from '../../draw/route.js';
import type { Report } from './context.js';
import { note, periodText } from './format.js';

export function eventsPanel(report: Report): Markup {
  const { events, listed, gtfs } = report;
  if (events.length === 0) return panel('events', 'Events', '', empty(whyNoEvents(report)));
  const kinds = [...groupBy(events, ({ kind }) => kind)].map(
    ([kind, { length }]) => `${inWords(kind)}: ${grouped(length)}`,
  );
  const items = listed.map(({ event, line, link }) => {
    const route =
      event.route_id === null ? undefined : (line?.look ?? lookOf(gtfs, event.route_id, false));
    return eventItem({ event, route, link }, report);
  });
  return panel(
    'events',
    'Events',
    `${listed.length < events.length ? `The worst ${listed.length} of ` : ''}${grouped(events.length)}, in order of time`,
    html`${note(kinds.join(' · '))}
      <ul id="event-list" tabindex="0" aria-labelledby="events-title">
        ${items}
      </ul>`,
  );
}

function whyNoEvents(report: Report): string {
  const { otherEvents, monitored } = report;
  if (otherEvents > 0)
    return `The chosen routes had no event. This date has ${counted(otherEvents, 'event')} on others.`;
  return monitored
    ? `The monitor found no event. Its records run from ${periodText(report, monitored)}.`
    : 'This date was not monitored, so its events are unknown. They are found by trackside monitor.';
}
