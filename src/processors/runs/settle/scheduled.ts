/** What the timetable says of a run's calls. */
import { HOUR, type Seconds } from '../../../common/time.js';
import type { ScheduledStop, TimetabledCall } from '../../../gtfs/gtfs.js';
import { addDays } from '../../../tables/days.js';
import { agencyOn, type Agency } from '../agency.js';
import { conventionsOf } from '../conventions.js';
import { dueAt, isSamePlace, type Call, type Match, type Run, type StopRef } from '../state.js';

/** As for a true headway. */
const LONGEST_HEADWAY: Seconds = 6 * HOUR;

export interface ScheduledCall {
  tripId: string;
  /** Absent at a stop that the trip was not to call at. */
  stop?: Pick<ScheduledStop, 'stopSequence' | 'isTimepoint' | 'arrival' | 'departure'> & {
    headway: Seconds | null;
  };
}

export const stopsOfMatch = (agency: Agency, { date, tripId }: Match): readonly ScheduledStop[] =>
  agencyOn(agency, date).gtfs.stopTimes(tripId) ?? [];

/** -1 if the trip does not call there from here on. */
export function indexIn(
  stops: readonly ScheduledStop[],
  { trip, match }: Run,
  stop: StopRef,
): number {
  const isBySequence =
    conventionsOf(trip).hasSequences && trip.scheduleRelationship !== 'REPLACEMENT';
  const exact = isBySequence
    ? stops.findIndex((each) => each.stopSequence === stop.stopSequence && isSamePlace(each, stop))
    : -1;
  return exact >= 0
    ? exact
    : stops.findIndex((each, at) => at >= (match?.next ?? 0) && isSamePlace(each, stop));
}

/** Call once for each call, in order. */
export function scheduledCallOf(agency: Agency, run: Run, call: Call): ScheduledCall | undefined {
  const { match } = run;
  if (!match) return undefined;
  const stops = stopsOfMatch(agency, match);
  const index = indexIn(stops, run, call);
  const stop = stops[index];
  if (!stop) return { tripId: match.tripId };
  match.next = index + 1;
  const moved = (time: Seconds | null): Seconds | null =>
    time === null ? null : time + match.offset;
  const { stopSequence, isTimepoint } = stop;
  const headway = headwayAt(agency, run, match, index);
  return {
    tripId: match.tripId,
    stop: {
      stopSequence,
      isTimepoint,
      arrival: moved(stop.arrival),
      departure: moved(stop.departure),
      headway,
    },
  };
}

/** Reckoned as a true headway is: between departures at a first stop, and else between arrivals. */
function headwayAt(agency: Agency, run: Run, match: Match, index: number): Seconds | null {
  const { zone } = agency;
  const trip = agencyOn(agency, match.date).gtfs.trips.get(match.tripId);
  // A true headway is of the route that the feed names, and one of another route is no measure for it.
  if (trip?.routeId !== run.trip.routeId) return null;
  const stops = stopsOfMatch(agency, match);
  const stop = stops[index];
  const own = index === 0 ? stop?.departure : stop?.arrival;
  const first = stops.find(({ departure }) => departure !== null)?.departure;
  if (!stop || typeof own !== 'number' || typeof first !== 'number') return null;
  const time = zone.serviceDayStart(match.date) + match.start + own - first;
  const ignored = index === 0 ? 'LAST' : index === stops.length - 1 ? 'FIRST' : undefined;
  const timeOf = (call: TimetabledCall): Seconds => (index === 0 ? call.departure : call.time);
  let previous = -Infinity;
  for (const days of [-1, 0, 1]) {
    const date = addDays(match.date, days);
    const start = zone.serviceDayStart(date);
    if (start > time) break;
    for (const call of agencyOn(agency, date).gtfs.callsOn(trip.routeId, date, stop.stopId)) {
      const at = start + timeOf(call);
      if (at < time && call.directionId === trip.directionId && call.kind !== ignored)
        previous = Math.max(previous, at);
    }
  }
  return time - previous <= LONGEST_HEADWAY ? time - previous : null;
}

/** How late it is now: at its next stop as that is predicted, else at its last call. */
export function delayNow(agency: Agency, run: Run): number | null {
  const {
    match,
    ahead: [next],
  } = run;
  if (!match) return null;
  const stops = stopsOfMatch(agency, match);
  const stop = next && stops[indexIn(stops, run, next)];
  const [due, planned] = [
    next ? dueAt(next) : null,
    next?.arrivalTime ? stop?.arrival : stop?.departure,
  ];
  return due !== null && typeof planned === 'number' ? due - planned - match.offset : match.delay;
}
