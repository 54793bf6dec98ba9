import { parseGtfsTime, parseStartDate, type IsoDate } from '../../../common/time-zone.js';
import type { Seconds } from '../../../common/time.js';
import { addDays } from '../../../tables/days.js';
import { agencyOn, type Agency } from '../agency.js';
import { scheduleOf, type Trip } from '../trip.js';

/** A trip's start date, else the day on which its schedule is nearest to `time`. Null if neither tells. */
export function serviceDateOf({ gtfs, zone }: Agency, trip: Trip, time: Seconds): IsoDate | null {
  const given = parseStartDate(trip.startDate);
  const schedule = given === null ? scheduleOf(gtfs, trip) : undefined;
  const [first, last] = [schedule?.[0]?.departure ?? null, schedule?.at(-1)?.arrival ?? null];
  if (first === null || last === null) return given;
  const scheduled = gtfs.trips.get(trip.copyOf ?? trip.tripId ?? '');
  const start = parseGtfsTime(trip.startTime) ?? scheduled?.frequencies?.[0]?.from ?? first;
  const end =
    (trip.startTime === null ? (scheduled?.frequencies?.at(-1)?.to ?? start) : start) +
    last -
    first;
  const distanceOn = (date: IsoDate): Seconds => {
    const sinceStart = time - zone.serviceDayStart(date);
    return Math.max(0, start - sinceStart, sinceStart - end);
  };
  const today = zone.dateAt(time);
  return [0, -1, 1]
    .map((days) => addDays(today, days))
    .reduce((a, b) => (distanceOn(b) < distanceOn(a) ? b : a));
}

/** The agency with the schedule of a trip's service day, which after midnight may be yesterday's. */
export function agencyOfTrip(agency: Agency, trip: Trip, time: Seconds): Agency {
  if (!agency.older?.length) return agency;
  const today = agency.zone.dateAt(time);
  const yesterday = addDays(today, -1);
  const date = serviceDateOf(agencyOn(agency, yesterday), trip, time);
  return agencyOn(agency, date === yesterday || trip.startDate !== null ? (date ?? today) : today);
}
