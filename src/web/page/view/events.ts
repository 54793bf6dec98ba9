import { grouped } from '../../../common/printable.js';
import type { LiveDirection } from '../../../processors/live/routes.js';
import { inMinutes } from '../../../processors/monitor/events.js';
import type { OpenEvent } from '../../../processors/monitor/service-view.js';
import { rankOf } from '../../../tables/monitor/levels.js';
import { empty, panel } from '../../draw/components.js';
import { beganAt, eventItem, placesOfEvent } from '../../draw/events.js';
import { shortClock } from '../../draw/format.js';
import { html, type Markup } from '../../draw/html.js';
import { chartLink, isOfRoute, type PageRoute } from '../routes.js';
import type { RenderContext } from './context.js';

const MAX_LISTED = 50;

export function eventsPanel(context: RenderContext): Markup | undefined {
  const service = context.live?.service;
  if (!service) return undefined;
  const { openEvents, time } = service;
  const listed = openEvents
    .toSorted((a, b) => rankOf(b.level) - rankOf(a.level))
    .slice(0, MAX_LISTED);
  const note =
    listed.length < openEvents.length
      ? `The worst ${listed.length} of ${grouped(openEvents.length)}`
      : listed.length > 1 && `${listed.length}, worst first`;
  const list = html`<ul id="event-list" tabindex="0" aria-labelledby="events-title">
    ${listed.map((event) => openItem(event, context))}
  </ul>`;
  const none = empty(time === undefined ? 'Nothing has been judged yet.' : 'No event is open.');
  return panel('events', 'Open events', note, listed.length > 0 ? list : none);
}

function openItem(event: OpenEvent, context: RenderContext): Markup {
  const { routes, zone, now, live } = context;
  const route = routes.find((each) => isOfRoute(event, each));
  const directions = route ? directionsOfEvent(event, route) : [];
  const direction = directions.length === 1 ? directions[0]?.direction : undefined;
  const since = beganAt(event);
  // Only the wall clock can tell how long a feed has been silent.
  const until = event.kind === 'FEED_SILENT' ? now : (live?.asOf ?? now);
  const item = {
    event,
    route: route?.look,
    link: route && chartLink(route, direction, event),
    when: `since ${shortClock(zone, since)} (${inMinutes(until - since)})`,
    evidence: event.current_evidence,
  };
  return eventItem(item, context);
}

export function directionsOfEvent(event: OpenEvent, { directions }: PageRoute): LiveDirection[] {
  const places = directions.map((direction) => {
    const { calls, runs } = direction;
    return {
      direction,
      tripIds: new Set([
        ...calls.map((call) => call.trip_id),
        ...runs.map(({ run }) => run.trip.tripId),
      ]),
      stopIds: new Set([
        ...calls.map((call) => call.stop_id),
        ...runs.flatMap(({ run }) => run.stopIdsToGo),
      ]),
    };
  });
  return placesOfEvent(event, places).map(({ direction }) => direction);
}
