/** The simulated subway's timetable, as a GTFS feed. */
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { NEW_YORK } from '../common/time-zone.js';
import type { Seconds } from '../common/time.js';
import { DIRECTIONS, NETWORK, stationId, stationsInOrder, type Route } from './network.js';
import { clockTime, departuresOf, dueTimeOf, type Departure } from './timetable.js';
import { MEAN_DWELL, TIME_PER_STOP, tripIdOf } from './trip.js';

export interface SchedulePeriod {
  /** The trips that are due to leave in this time. */
  from: Seconds;
  until: Seconds;
  feeds?: readonly string[];
}

/** As in the MTA's schedule, a trip's id ends with the id that the feed gives it. */
const subwayTripIdOf = (departure: Departure): string =>
  `${departure.day.date}_${tripIdOf(departure)}`;

/** The times of a departure's calls if it kept the mean pace, since the start of its day. */
export function timetableOf(
  departure: Departure,
): { stopId: string; arrival: Seconds; departure: Seconds }[] {
  const { route, direction, timeOfDay } = departure;
  return stationsInOrder(route, direction).map((station, index) => {
    const leaves = timeOfDay + index * TIME_PER_STOP;
    return {
      stopId: stationId(route, station) + direction,
      arrival: Math.round(index === 0 ? leaves : leaves - MEAN_DWELL),
      departure: Math.round(leaves),
    };
  });
}

const routesOf = ({ feeds }: SchedulePeriod): Route[] =>
  [...NETWORK].flatMap(([feed, routes]) => ((feeds?.includes(feed) ?? true) ? routes : []));

export function* scheduledDepartures(period: SchedulePeriod): Generator<Departure> {
  for (const route of routesOf(period)) {
    for (const direction of DIRECTIONS) {
      for (const departure of departuresOf(route, direction, period.from)) {
        if (dueTimeOf(departure) >= period.until) break;
        yield departure;
      }
    }
  }
}

/** A station's name says which made-up line it is on, so that nobody takes it for a real one. */
function stopLines(route: Route): string[] {
  return route.stations.flatMap((station) => {
    const [id, name] = [stationId(route, station), `Line ${route.line} at ${station} St`];
    return [`${id},${name},1,`, ...DIRECTIONS.map((way) => `${id}${way},${name},0,${id}`)];
  });
}

/** @param scheduledTripIdOf For a dialect that is not the subway's, which names a trip by its train. */
export async function writeSchedule(
  folder: string,
  period: SchedulePeriod,
  scheduledTripIdOf = subwayTripIdOf,
): Promise<void> {
  const routes = routesOf(period);
  const departures = [...scheduledDepartures(period)];
  const files = {
    'agency.txt': ['agency_name,agency_timezone', `A simulated subway,${NEW_YORK}`],
    'routes.txt': [
      'route_id,route_short_name,route_type',
      ...routes.map(({ id }) => `${id},${id},1`),
    ],
    'stops.txt': [
      'stop_id,stop_name,location_type,parent_station',
      ...new Set(routes.flatMap(stopLines)),
    ],
    'calendar_dates.txt': [
      'service_id,date,exception_type',
      ...new Set(departures.map(({ day }) => `${day.date},${day.date},1`)),
    ],
    'trips.txt': [
      'trip_id,route_id,service_id,direction_id',
      ...departures.map((each) =>
        [
          scheduledTripIdOf(each),
          each.route.id,
          each.day.date,
          DIRECTIONS.indexOf(each.direction),
        ].join(),
      ),
    ],
    'stop_times.txt': [
      'trip_id,stop_id,stop_sequence,arrival_time,departure_time',
      ...departures.flatMap((each) =>
        timetableOf(each).map(({ stopId, arrival, departure }, index) =>
          [
            scheduledTripIdOf(each),
            stopId,
            index + 1,
            clockTime(arrival),
            clockTime(departure),
          ].join(),
        ),
      ),
    ],
  };
  await mkdir(folder, { recursive: true });
  for (const [name, lines] of Object.entries(files))
    await writeFile(join(folder, name), `${lines.join('\n')}\n`);
}
