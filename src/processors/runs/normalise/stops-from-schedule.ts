/** A trip update's stops, with what it leaves to the schedule filled in. */
import type { Seconds } from '../../../common/time.js';
import { parseGtfsTime } from '../../../common/time-zone.js';
import type { StopTimeUpdate, TripUpdateDetails } from '../../../feed/snapshot.js';
import type { Gtfs, ScheduledStop } from '../../../gtfs/gtfs.js';
import { platformCodeOf } from '../../tracks/platform-codes.js';
import { dueAt, isSamePlace, type Agency } from '../state.js';
import { scheduleOf, type Trip } from '../trip.js';
import { serviceDateOf } from './date-from-schedule.js';

const NOT_LISTED: StopTimeUpdate = {
  stopId: null,
  assignedStopId: null,
  stopSequence: null,
  arrivalTime: null,
  arrivalDelay: null,
  arrivalUncertainty: null,
  departureUncertainty: null,
  departureTime: null,
  departureDelay: null,
  scheduleRelationship: null,
  scheduledTrack: null,
  actualTrack: null,
};

/** Undefined for a trip that the schedule lacks, or an update that departs from it. */
export function stopsFromSchedule(
  agency: Agency,
  trip: Trip,
  update: TripUpdateDetails,
  time: Seconds,
): StopTimeUpdate[] | undefined {
  const schedule = scheduleOf(agency.gtfs, trip);
  if (!schedule) return undefined;
  const first = schedule[0]?.departure ?? 0;
  // The trips of a frequency share one set of stop times, moved to each one's start.
  const shift = (parseGtfsTime(trip.startTime) ?? first) - first;
  const date = serviceDateOf(agency, trip, time) ?? agency.zone.dateAt(time);
  const start = agency.zone.serviceDayStart(date) + shift;
  for (const rest of placesToBegin(schedule, update, start)) {
    const stops = fill(agency.gtfs, rest, update, start);
    if (stops) return stops;
  }
  return undefined;
}

/** On a loop, a stop with no sequence may be either call there. The nearer in time is tried first. */
function placesToBegin(
  schedule: readonly ScheduledStop[],
  { stops: [next] }: TripUpdateDetails,
  start: Seconds,
): (readonly ScheduledStop[])[] {
  const due = next?.stopSequence === null ? dueAt(next) : null;
  if (!next || due === null) return [schedule];
  const distanceOf = ({ arrival }: ScheduledStop): Seconds =>
    Math.abs(start + (arrival ?? 0) - due);
  return schedule
    .filter((stop) => isSamePlace(next, stop))
    .sort((a, b) => distanceOf(a) - distanceOf(b))
    .map((stop) => schedule.slice(schedule.indexOf(stop)));
}

/**
 * From the first listed stop to the end of the trip. As the specification says, a delay holds for
 * the stops after it until another is given. Undefined if the update departs from the schedule.
 */
function fill(
  gtfs: Gtfs,
  schedule: readonly ScheduledStop[],
  update: TripUpdateDetails,
  start: Seconds,
): StopTimeUpdate[] | undefined {
  const stops: StopTimeUpdate[] = [];
  let { delay } = update;
  let next = 0;
  function timeOf(
    scheduled: Seconds | null,
    given: Seconds | null,
    givenDelay: number | null,
  ): Seconds | null {
    delay =
      given !== null && scheduled !== null ? given - start - scheduled : (givenDelay ?? delay);
    return given ?? (scheduled === null || delay === null ? null : start + scheduled + delay);
  }

  for (const scheduled of schedule) {
    const { stopId, stationId, stopSequence, arrival, departure } = scheduled;
    const candidate = update.stops[next];
    const isListed =
      candidate !== undefined &&
      (candidate.stopSequence === null
        ? isSamePlace(candidate, scheduled)
        : candidate.stopSequence === stopSequence);
    if (!isListed && next === 0 && (candidate || delay === null)) continue;
    const listed = isListed ? candidate : NOT_LISTED;
    if (isListed) next++;
    if (listed.scheduleRelationship === 'NO_DATA') delay = null;
    const arrivalTime = timeOf(arrival, listed.arrivalTime, listed.arrivalDelay);
    const departureTime = timeOf(departure, listed.departureTime, listed.departureDelay);
    stops.push({
      ...listed,
      // As the specification says, NO_DATA holds for the stops after it too.
      ...(!isListed &&
        stops.at(-1)?.scheduleRelationship === 'NO_DATA' && { scheduleRelationship: 'NO_DATA' }),
      ...(!isListed &&
        stationId !== undefined && { stationId, scheduledTrack: platformCodeOf(gtfs, stopId) }),
      stopId: listed.stopId ?? stopId,
      stopSequence,
      arrivalTime,
      departureTime,
    });
  }
  return next === update.stops.length ? stops : undefined;
}
