import type { Log } from '../common/log.js';
import { counted } from '../common/printable.js';
import { readTimeZone } from './agency.js';
import { calendarFault, readCalendar, runsOn } from './calendar.js';
import { findFeedFiles } from './feed-files.js';
import { NO_GTFS, type Gtfs, type ScheduledTrip } from './gtfs.js';
import { journeysOf } from './journeys.js';
import { routeStopsOf } from './route-stops.js';
import { readRoutes } from './routes.js';
import { quoted } from './row.js';
import { scheduleOf } from './schedule.js';
import { cachedLists } from './sequences.js';
import { readShapes } from './shapes.js';
import { platformStationsOf, readStops } from './stops.js';
import { Tables, unreadableFeed } from './tables.js';
import { readTrips } from './trips.js';

/** 10,000 trips of 50 stops, in about 45 MB. */
const MAX_CACHED_STOP_TIMES = 500_000;

export interface LoadOptions {
  log: Log;
  /** Trips and their times are most of a feed. Tracks need them only where there are platform codes, and never need shapes. */
  withSchedule: boolean | 'for platforms';
}

/** Reads a zip or a folder. Rejects with a `SetupError` that names the file and the cause. */
export async function loadGtfs(path: string, { log, withSchedule }: LoadOptions): Promise<Gtfs> {
  try {
    const tables = new Tables(path, await findFeedFiles(path), log);
    const timeZone = await readTimeZone(tables);
    const routes = await readRoutes(tables);
    const stops = await readStops(tables);
    const platformStations = platformStationsOf(stops);
    const needsSchedule =
      withSchedule === 'for platforms' ? platformStations.size > 0 : withSchedule;
    return {
      ...NO_GTFS,
      timeZone,
      routes,
      stops,
      platformStations,
      ...(needsSchedule && (await readSchedule(tables, { stops, platformStations }))),
      ...(withSchedule === true && { shape: await readShapes(tables) }),
    };
  } catch (error) {
    throw unreadableFeed(path, error);
  }
}

async function readSchedule(
  tables: Tables,
  { stops, platformStations }: Pick<Gtfs, 'stops' | 'platformStations'>,
): Promise<Omit<Gtfs, 'timeZone' | 'routes' | 'stops' | 'platformStations' | 'shape'>> {
  const calendar = await readCalendar(tables);
  const { trips: timedTrips, stopTimes } = await readTrips(tables);
  const trips = new Map<string, ScheduledTrip>();
  const undated: string[] = [];
  for (const [id, { routeId, serviceId, directionId, shapeId, frequencies, span }] of timedTrips) {
    trips.set(id, { routeId, serviceId, directionId, shapeId, frequencies });
    if (span && !calendar.has(serviceId)) undated.push(serviceId);
  }
  if (undated[0] !== undefined) {
    tables.warn(
      'trips.txt',
      `no calendar gives the days of ${counted(undated.length, 'trip')}, first for service_id ${quoted(undated[0])}.`,
    );
  }
  const hasSchedule = trips.size > 0 || calendar.size > 0;
  return {
    trips,
    stopTimes: cachedLists(MAX_CACHED_STOP_TIMES, (tripId) => {
      const schedule = stopTimes.of(tripId);
      if (platformStations.size === 0) return schedule;
      for (const stop of schedule ?? []) stop.stationId = platformStations.get(stop.stopId);
      return schedule;
    }),
    runsOn(serviceId, date) {
      const service = calendar.get(serviceId);
      return service && runsOn(service, date);
    },
    tripsUnderWay: scheduleOf(timedTrips.values(), calendar),
    ...routeStopsOf(timedTrips, stopTimes, calendar, stops),
    ...journeysOf(timedTrips, stopTimes, calendar),
    firstDay: [...calendar.values()].map(({ from }) => from).sort()[0],
    calendarFault: (date) => (hasSchedule ? calendarFault(calendar, date) : undefined),
  };
}
