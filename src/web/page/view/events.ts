import { grouped } from '../../../common/printable.js';
import type { TimeZone } from '../../../common/time-zone.js';
import { rankOf } from '../../../tables/monitor/levels.js';
import type { EventRow } from '../../../tables/monitor/service-events.js';
import { truncate } from '../model/limits.js';
import { inWords, shortClock } from './format.js';
import { html, type Markup } from './html.js';
import { bullet, empty, levelStatus, panel } from './components.js';
import type { RenderContext } from './context.js';

const MAX_LISTED = 50;
const LONGEST_EVIDENCE = 300;

export function eventsPanel(context: RenderContext): Markup | undefined {
  if (!context.service) return undefined;
  const { openEvents, time } = context.service;
  const listed = openEvents
    .toSorted((a, b) => rankOf(b.level) - rankOf(a.level))
    .slice(0, MAX_LISTED);
  const note =
    listed.length < openEvents.length
      ? `The worst ${listed.length} of ${grouped(openEvents.length)}`
      : listed.length > 1 && `${listed.length}, worst first`;
  const list = html`<ul id="event-list" tabindex="0" aria-labelledby="events-title">
    ${listed.map((event) => eventItem(context.zone, event))}
  </ul>`;
  const none = empty(time === undefined ? 'Nothing has been judged yet.' : 'No event is open.');
  return panel('events', 'Open events', note, listed.length > 0 ? list : none);
}

export function eventItem(zone: TimeZone, event: EventRow): Markup {
  const subject = event.vehicle_id ?? event.trip_id ?? (event.route_id === null && event.feed_id);
  return html`<li>
    <p class="headline">
      ${event.route_id !== null && bullet(truncate(event.route_id))}
      <b>${inWords(event.kind)}</b> ${levelStatus(event.level)}
      <time>${shortClock(zone, Date.parse(event.event_time) / 1000)}</time>
    </p>
    <p>
      ${subject && html`<span class="id">${truncate(subject)}</span> ·`}
      ${event.evidence.slice(0, LONGEST_EVIDENCE)}
    </p>
  </li>`;
}
