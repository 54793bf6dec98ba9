/** Which stops each route serves, and when. A route's are worked out when it is first asked about. */
import { getOrCreate, groupBy, sum } from '../common/collections.js';
import type { Seconds } from '../common/time.js';
import type { Calendar } from './calendar.js';
import type { Gtfs, Stop, StopPattern } from './gtfs.js';
import { departuresBy, departuresOf, serviceDaysAround, type Departures } from './schedule.js';
import type { StopTimes } from './stop-times.js';
import type { Trip } from './trips.js';

/** Each with `duration` from the start of the trip to the stop. */
type Calls = (Departures & { directionId: 0 | 1 | null })[];

export function routeStopsOf(
  trips: ReadonlyMap<string, Trip>,
  stopTimes: StopTimes,
  calendar: Calendar,
  stops: ReadonlyMap<string, Stop>,
): Pick<Gtfs, 'routeServes' | 'callsBetween' | 'patternsOf'> {
  const tripsByRoute = groupBy(trips, ([, { routeId }]) => routeId);
  const routes = new Map<string, { calls: Map<string, Calls>; stations: Set<string> }>();
  const patterns = new Map<string, StopPattern[]>();
  const stationOf = (stopId: string): string => stops.get(stopId)?.parentStation ?? stopId;

  function routeOf(routeId: string): { calls: Map<string, Calls>; stations: Set<string> } {
    return getOrCreate(routes, routeId, () => {
      const calls = new Map<string, Calls>();
      for (const [tripId, trip] of tripsByRoute.get(routeId) ?? []) {
        const departures = departuresOf(trip, calendar);
        for (const { stopId, departure } of stopTimes.of(tripId) ?? []) {
          const atStop = getOrCreate(calls, stopId, () => []);
          if (departure === null || !trip.span) continue;
          const duration = departure - trip.span.first.departure;
          for (const each of departures)
            atStop.push({ ...each, duration, directionId: trip.directionId });
        }
      }
      return { calls, stations: new Set([...calls.keys()].map(stationOf)) };
    });
  }

  function findPatterns(routeId: string): StopPattern[] {
    const found = new Map<string, StopPattern>();
    for (const [tripId, { directionId }] of tripsByRoute.get(routeId) ?? []) {
      const stopIds = stopTimes.of(tripId)?.map(({ stopId }) => stopId) ?? [];
      const key = JSON.stringify([directionId, stopIds]);
      getOrCreate(found, key, () => ({ directionId, stopIds, trips: 0 })).trips++;
    }
    return [...found.values()];
  }

  return {
    patternsOf: (routeId) =>
      tripsByRoute.has(routeId) ? getOrCreate(patterns, routeId, () => findPatterns(routeId)) : [],

    routeServes(routeId, stopId) {
      const { stations } = routeOf(routeId);
      // Feeds name places that are no stations, such as yard leads, and the schedule knows none of them.
      const isKnown = stations.size > 0 && (stops.size === 0 || stops.has(stopId));
      return isKnown ? stations.has(stationOf(stopId)) : undefined;
    },

    callsBetween({ stopId, routeIds, direction }, from, to, zone) {
      const isByNumber = direction === '0' || direction === '1';
      const calls = [...routeIds]
        .flatMap((routeId) => routeOf(routeId).calls.get(stopId) ?? [])
        .filter(
          ({ directionId }) =>
            !isByNumber || directionId === null || directionId === Number(direction),
        );
      const madeBy = (call: Departures, time: Seconds): number =>
        departuresBy(call, time - call.duration);
      const days = serviceDaysAround(calls, zone.dateAt(to), zone);
      return (
        days &&
        sum(days, ({ start, runs }) =>
          sum(runs, (call) => madeBy(call, to - start) - madeBy(call, from - start)),
        )
      );
    },
  };
}
