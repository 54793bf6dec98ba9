/** A trip update's stops, with what it leaves to the schedule filled in. */
import { DAY, type Seconds } from '../../common/time.js';
import { parseGtfsTime, parseStartDate } from '../../common/time-zone.js';
import type { StopTimeUpdate, TripDescriptor, TripUpdateDetails } from '../../feed/snapshot.js';
import type { ScheduledStop } from '../../gtfs/gtfs.js';
import { platformCodeOf } from '../tracks/platform-codes.js';
import { isSamePlace, type Step, type StopRef } from './state.js';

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

export function scheduleOf(
  { agency }: Step,
  trip: TripDescriptor,
): readonly ScheduledStop[] | undefined {
  return trip.tripId === null ? undefined : agency.gtfs.stopTimes(trip.tripId);
}

/** @param earlier The stops that the trip's last update had ahead. */
export function listedStops(
  step: Step,
  trip: TripDescriptor,
  update: TripUpdateDetails,
  earlier: readonly StopRef[],
): StopTimeUpdate[] {
  const schedule = scheduleOf(step, trip);
  const filled =
    schedule && fromSchedule(step, schedule, update, scheduleStart(step, trip, schedule));
  if (filled) return withAssignedStops(filled, earlier);
  const [next] = update.stops;
  if (
    next &&
    (next.arrivalTime ?? next.departureTime) === null &&
    (next.arrivalDelay ?? next.departureDelay) !== null
  ) {
    step.flaws.push('delay_without_schedule');
  }
  const stops = withAssignedStops(update.stops, earlier);
  if (stops.every(({ stopId }) => stopId !== null)) return stops;
  step.flaws.push('stop_without_id');
  return stops.filter(({ stopId }) => stopId !== null);
}

/** Moves calls to their `assigned_stop_id`. At a station with platform codes, that is done already. */
function withAssignedStops(stops: StopTimeUpdate[], earlier: readonly StopRef[]): StopTimeUpdate[] {
  if (stops.every(({ assignedStopId }) => assignedStopId === null)) return stops;
  return stops.map((stop) => {
    const { stopId, assignedStopId, stopSequence } = stop;
    if (assignedStopId === null || stop.stationId !== undefined) return stop;
    // The specification has `stop_id` left out or equal to the assigned one. Some keep the old one.
    const named = stopId === assignedStopId ? null : stopId;
    const was = earlier.find((each) =>
      stopSequence === null ? each.stopId === assignedStopId : each.stopSequence === stopSequence,
    );
    const replaced = named ?? was?.stationId ?? was?.stopId ?? undefined;
    return { ...stop, stopId: assignedStopId, stationId: replaced };
  });
}

/** What the trip's scheduled times count from. */
function scheduleStart(
  { agency: { zone }, time }: Step,
  trip: TripDescriptor,
  schedule: readonly ScheduledStop[],
): Seconds {
  const first = schedule[0]?.departure ?? 0;
  // The trips of a frequency share one set of stop times, moved to each one's start.
  const shift = (parseGtfsTime(trip.startTime) ?? first) - first;
  const date = parseStartDate(trip.startDate);
  if (date !== null) return zone.serviceDayStart(date) + shift;
  const starts = [time - DAY, time, time + DAY].map(
    (each) => zone.serviceDayStart(zone.dateAt(each)) + shift,
  );
  return starts.reduce((a, b) => (Math.abs(b + first - time) < Math.abs(a + first - time) ? b : a));
}

/**
 * From the first listed stop to the end of the trip. As the specification says, a delay holds for
 * the stops after it until another is given. Undefined if the update departs from the schedule.
 */
function fromSchedule(
  { agency: { gtfs } }: Step,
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
