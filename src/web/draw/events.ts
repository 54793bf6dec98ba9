/** A service event in a list, and on a chart. */
import type { TimeZone } from '../../common/time-zone.js';
import type { Seconds } from '../../common/time.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import type { EventRow } from '../../tables/monitor/service-events.js';
import { levelStatus } from './components.js';
import { inWords, shortClock, truncate } from './format.js';
import { html, type Markup, type Part } from './html.js';
import { bullet, type RouteLook } from './route.js';

const LONGEST_EVIDENCE = 300;

/** What the monitor writes where it has no name for a stop: its id, after one of these words. */
const UNNAMED_STOP = /\b(at|from|to) ([^\s,]*[^\s,.])/g;

export const beganAt = (event: EventRow): Seconds =>
  Date.parse(event.since ?? event.event_time) / 1000;

/** The monitor may have run without the schedule that the reader has. */
export function withStopNames(
  evidence: string,
  { stop_id: stopId }: EventRow,
  { stops }: Gtfs,
): string {
  if (stopId === null || evidence.includes(`(${stopId})`)) return evidence;
  return evidence.replace(UNNAMED_STOP, (words, preposition: string, id: string, at: number) => {
    const name = /^ \(/.test(evidence.slice(at + words.length)) ? null : stops.get(id)?.name;
    return name ? `${preposition} ${name} (${id})` : words;
  });
}

export interface EventItem {
  event: EventRow;
  /** Undefined for the event of a feed. */
  route: RouteLook | undefined;
  /** To its mark on its chart, if it has one. */
  link: string | undefined;
  /** In place of the time at which it was raised, and the evidence of that time. */
  when?: Part;
  evidence?: string;
}

export function eventItem(
  { event, route, link, when, evidence = event.evidence }: EventItem,
  { zone, gtfs }: { zone: TimeZone; gtfs: Gtfs },
): Markup {
  const subject = event.vehicle_id ?? event.trip_id ?? (event.route_id === null && event.feed_id);
  const kind = inWords(event.kind);
  return html`<li>
    <p class="headline">
      ${route && bullet(route)}
      <b>${link === undefined ? kind : html`<a href="${link}">${kind}</a>`}</b>
      ${levelStatus(event.level)}
      <time>${when ?? shortClock(zone, Date.parse(event.event_time) / 1000)}</time>
    </p>
    <p>
      ${subject && html`<span class="id">${truncate(subject)}</span> ·`}
      ${withStopNames(evidence, event, gtfs).slice(0, LONGEST_EVIDENCE)}
    </p>
  </li>`;
}

/** One direction of a route, as far as an event can be traced to it. */
export interface EventPlace {
  tripIds: ReadonlySet<string | null>;
  stopIds: ReadonlySet<string | null>;
}

/** The directions that an event concerns: by its trip, else by its stop, else all. */
export function placesOfEvent<Place extends EventPlace>(
  event: EventRow,
  places: readonly Place[],
): readonly Place[] {
  const byTrip = places.filter(
    ({ tripIds }) => event.trip_id !== null && tripIds.has(event.trip_id),
  );
  const byStop = places.filter(
    ({ stopIds }) => event.stop_id !== null && stopIds.has(event.stop_id),
  );
  return [byTrip, byStop].find(({ length }) => length > 0) ?? places;
}
