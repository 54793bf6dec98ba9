/** Where each event is marked on the charts. */
import { getOrCreate, groupBy } from '../../common/collections.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import { rankOf } from '../../tables/monitor/levels.js';
import type { EventRow } from '../../tables/monitor/service-events.js';
import { beganAt, placesOfEvent, withStopNames } from '../draw/events.js';
import { inWords } from '../draw/format.js';
import type { Mark } from '../draw/time-distance.js';
import { overlaps, type Period } from './gaps.js';
import type { Line } from './lines.js';
import { networkOf, type Networks } from './networks.js';

const MAX_LISTED = 300;

export interface PlacedEvent {
  event: EventRow;
  /** The first that it concerns. Undefined for the event of a feed. */
  line: Line | undefined;
  link: string | undefined;
}

export interface PlacedEvents {
  /** The worst, in order of time. */
  listed: PlacedEvent[];
  marks: Map<Line, Mark[]>;
}

interface Charts {
  lines: readonly Line[];
  span: Period;
  networks: Networks;
  gtfs: Gtfs;
}

export function placeEvents(
  events: readonly EventRow[],
  { lines, span, networks, gtfs }: Charts,
): PlacedEvents {
  const places = lines
    .filter(({ runs }) => runs.length > 0)
    .map((line) => ({
      line,
      tripIds: new Set(line.runs.flat().map(({ tripId }) => tripId)),
      stopIds: new Set(line.stops.map(({ stopId }) => stopId)),
    }));
  const worst = new Set(
    events.toSorted((a, b) => rankOf(b.level) - rankOf(a.level)).slice(0, MAX_LISTED),
  );
  const marks = new Map<Line, Mark[]>();
  const placed = new Map<EventRow, PlacedEvent>();
  // An event and the one that ends it share a mark.
  const episodes = groupBy(events, (event) =>
    JSON.stringify([
      event.feed_id,
      event.route_id,
      event.since ?? event.row_id,
      event.vehicle_id ?? event.stop_id,
    ]),
  );
  [...episodes.values()].forEach((episode, index) => {
    const [first] = episode;
    if (!first || !episode.some((event) => worst.has(event))) return;
    const network = networkOf(first.feed_id, networks);
    const ofRoute = places.filter(({ line }) => line.routeId === first.route_id);
    // The feed of vehicles that raised it may have no call stored under its name.
    const isKnown = lines.some((line) => line.network === network);
    const concerned = placesOfEvent(
      first,
      ofRoute.filter(({ line }) => !isKnown || line.network === network),
    ).map(({ line }) => line);
    const from = beganAt(first);
    const until = Date.parse((episode.at(-1) ?? first).event_time) / 1000;
    const isOnChart = overlaps({ from, to: until }, span);
    const idOn = ({ anchor }: Line): string => (isOnChart ? `${anchor}-event-${index}` : anchor);
    const title = `${inWords(first.kind)}: ${withStopNames(first.evidence, first, gtfs)}`;
    for (const line of isOnChart ? concerned : [])
      getOrCreate(marks, line, () => []).push({
        id: idOn(line),
        title,
        stopId: first.stop_id,
        from,
        until,
      });
    const [line] = concerned;
    for (const event of episode) placed.set(event, { event, line, link: line && `#${idOn(line)}` });
  });
  return {
    listed: events.flatMap((event) => (worst.has(event) && placed.get(event)) || []),
    marks,
  };
}
