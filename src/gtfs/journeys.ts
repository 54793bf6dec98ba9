/** A route's timetable for one service day. It is worked out when it is first asked for. */
import { append, getOrCreate, groupBy, setAsNewest } from '../common/collections.js';
import type { IsoDate } from '../common/time-zone.js';
import { runsOn, type Calendar } from './calendar.js';
import type { Gtfs, Journey, TimetabledCall } from './gtfs.js';
import { departuresOf } from './schedule.js';
import type { StopTimes } from './stop-times.js';
import type { Trip } from './trips.js';

/** Yesterday, today and tomorrow, and one to spare. */
const CACHED_DAYS = 4;

interface RouteDay {
  journeys: Journey[];
  calls?: Map<string, TimetabledCall[]>;
}

export function journeysOf(
  trips: ReadonlyMap<string, Trip>,
  stopTimes: StopTimes,
  calendar: Calendar,
): Pick<Gtfs, 'journeysOn' | 'callsOn'> {
  const tripsByRoute = groupBy(trips, ([, { routeId }]) => routeId);
  const days = new Map<IsoDate, Map<string, RouteDay>>();

  function listJourneys(routeId: string, date: IsoDate): Journey[] {
    const journeys: Journey[] = [];
    for (const [tripId, trip] of tripsByRoute.get(routeId) ?? []) {
      for (const { service, from, to, headway, duration } of departuresOf(trip, calendar)) {
        if (!runsOn(service, date)) continue;
        for (let start = from; start < to; start += headway) {
          const { directionId, frequencies } = trip;
          journeys.push({
            tripId,
            directionId,
            start,
            end: start + duration,
            headway: frequencies && headway,
          });
        }
      }
    }
    return journeys.sort((a, b) => a.start - b.start);
  }

  function listCalls(journeys: readonly Journey[]): Map<string, TimetabledCall[]> {
    const calls = new Map<string, TimetabledCall[]>();
    for (const { tripId, directionId, start } of journeys) {
      const stops = stopTimes.of(tripId) ?? [];
      const shift = start - (stops.find(({ departure }) => departure !== null)?.departure ?? start);
      for (const [at, { stopId, arrival, departure }] of stops.entries()) {
        if (arrival === null || departure === null) continue;
        const kind = at === 0 ? 'FIRST' : at === stops.length - 1 ? 'LAST' : 'THROUGH';
        append(calls, stopId, {
          time: shift + (at === 0 ? departure : arrival),
          departure: shift + departure,
          directionId,
          kind,
        });
      }
    }
    for (const atStop of calls.values()) atStop.sort((a, b) => a.time - b.time);
    return calls;
  }

  function routeDay(routeId: string, date: IsoDate): RouteDay {
    const routes = days.get(date) ?? new Map<string, RouteDay>();
    if (!days.has(date)) setAsNewest(days, date, routes, CACHED_DAYS);
    return getOrCreate(routes, routeId, () => ({ journeys: listJourneys(routeId, date) }));
  }

  return {
    journeysOn: (routeId, date) => routeDay(routeId, date).journeys,
    callsOn(routeId, date, stopId) {
      const day = routeDay(routeId, date);
      return (day.calls ??= listCalls(day.journeys)).get(stopId) ?? [];
    },
  };
}
