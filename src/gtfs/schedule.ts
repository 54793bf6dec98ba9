/** How many of a route's trips should be under way. Times count from the start of a service day. */
import { append, sum } from '../common/collections.js';
import { DAY, type Seconds } from '../common/time.js';
import type { IsoDate, TimeZone } from '../common/time-zone.js';
import { runsOn, type Calendar, type Service } from './calendar.js';
import type { Frequency, Gtfs } from './gtfs.js';
import type { Trip } from './trips.js';

/** A trip's departures. One that has no frequencies departs once. */
export interface Departures extends Frequency {
  service: Service;
  duration: Seconds;
}

interface ServiceDay {
  start: Seconds;
  runs: Departures[];
}

export function departuresOf(
  { serviceId, span, frequencies }: Trip,
  calendar: Calendar,
): Departures[] {
  const service = calendar.get(serviceId);
  if (!span || !service) return [];
  const start = span.first.departure;
  const duration = span.last.arrival - start;
  return (frequencies ?? [{ from: start, to: start + 1, headway: 1 }]).map((each) => ({
    ...each,
    service,
    duration,
  }));
}

export function scheduleOf(trips: Iterable<Trip>, calendar: Calendar): Gtfs['tripsUnderWay'] {
  const routes = new Map<string, Departures[]>();
  for (const trip of trips) {
    for (const each of departuresOf(trip, calendar)) append(routes, trip.routeId, each);
  }
  // Of the date last asked about, so the calendar is consulted once a day.
  const latest = new Map<string, { date: IsoDate; zone: TimeZone; days?: ServiceDay[] }>();

  return (routeId, time, zone) => {
    const runs = routes.get(routeId);
    if (!runs) return undefined;
    const date = zone.dateAt(time);
    let known = latest.get(routeId);
    if (known?.date !== date || known.zone !== zone) {
      known = { date, zone, days: serviceDaysAround(runs, date, zone) };
      latest.set(routeId, known);
    }
    return known.days && sum(known.days, (day) => underWayAt(day.runs, time - day.start));
  };
}

/** The runs that may reach into a date. Undefined when no calendar covers it. */
export function serviceDaysAround(
  runs: Departures[],
  date: IsoDate,
  zone: TimeZone,
): ServiceDay[] | undefined {
  const allServices = new Set(runs.map(({ service }) => service));
  if ([...allServices].every((service) => runsOn(service, date) === undefined)) return undefined;
  const lastEnd = runs.reduce((end, run) => Math.max(end, run.to + run.duration), 0);
  const serviceDays: ServiceDay[] = [];
  // A day more each way: when clocks change, a service day starts off midnight.
  for (let days = -Math.ceil(lastEnd / DAY); days <= 1; days++) {
    const day = new Date(Date.parse(date) + days * DAY * 1000).toISOString().slice(0, 10);
    const services = new Set([...allServices].filter((service) => runsOn(service, day)));
    const running = runs.filter(({ service }) => services.has(service));
    serviceDays.push({ start: zone.serviceDayStart(day), runs: running });
  }
  return serviceDays;
}

/** A trip counts from its start until before its end. */
function underWayAt(runs: Departures[], time: Seconds): number {
  return sum(runs, (run) => departuresBy(run, time) - departuresBy(run, time - run.duration));
}

export function departuresBy({ from, to, headway }: Frequency, time: Seconds): number {
  return time < from ? 0 : 1 + Math.floor((Math.min(time, to - 1) - from) / headway);
}
