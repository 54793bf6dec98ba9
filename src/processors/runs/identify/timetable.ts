/** Matches a run to its journey in the timetable, once. A journey has at most one run. */
import { getOrCreate } from '../../../common/collections.js';
import { parseGtfsTime, type IsoDate } from '../../../common/time-zone.js';
import { DAY, HOUR, type Seconds } from '../../../common/time.js';
import type { Gtfs, Journey } from '../../../gtfs/gtfs.js';
import { addDays } from '../../../tables/days.js';
import { agencyOn, type Agency } from '../agency.js';
import { conventionsOf, startInTripId } from '../conventions.js';
import { isSamePlace, type Run, type RunsState, type StopRef } from '../state.js';

/** How far a run's start may be from its journey's, where ids do not tie the two. */
const START_TOLERANCE: Seconds = 90;
/** The rounding of a start that is written in hundredths of a minute. */
const SAME_START: Seconds = 1;

export const journeyKey = ({ tripId, start }: Pick<Journey, 'tripId' | 'start'>): string =>
  `${tripId}\n${start}`;

interface Candidate {
  journey: Pick<Journey, 'tripId' | 'start'>;
  date: IsoDate;
  /** Where it is not the journey's own start, as for a trip that runs by frequency. */
  start?: Seconds;
  /** 0 for a sure match. The least wins. */
  doubt: number;
}

/** A near match waits until the run has left, by when the run that fits exactly has been listed. */
export function matchRuns(state: RunsState, agency: Agency, runs: Iterable<Run>): void {
  const open = [...runs].filter(({ match }) => match === undefined);
  const pairs = open
    .flatMap((run) => candidatesOf(agency, run).map((candidate) => ({ run, ...candidate })))
    .filter(({ run, doubt }) => doubt === 0 || run.phase !== 'WAITING')
    .sort((a, b) => a.doubt - b.doubt);
  for (const { run, journey, date, start: stated } of pairs) {
    const taken = getOrCreate(state.matched, date, () => new Map<string, true>());
    if (run.match || taken.has(journeyKey(journey))) continue;
    taken.set(journeyKey(journey), true);
    const { tripId, start } = journey;
    const first = agencyOn(agency, date)
      .gtfs.stopTimes(tripId)
      ?.find(({ departure }) => departure !== null);
    const offset =
      agency.zone.serviceDayStart(date) + (stated ?? start) - (first?.departure ?? start);
    run.match = { tripId, date, start, offset, next: 0, delay: null };
  }
  for (const run of open) if (run.phase !== 'WAITING') run.match ??= null;
}

/** For a run that made no call. */
export function releaseMatch({ matched }: RunsState, { match }: Run): void {
  if (match) matched.get(match.date)?.delete(journeyKey(match));
}

function candidatesOf(agency: Agency, run: Run): Candidate[] {
  const { trip, date } = run;
  if (
    trip.copyOf !== undefined ||
    trip.scheduleRelationship === 'ADDED' ||
    trip.scheduleRelationship === 'NEW'
  )
    return [];
  const { gtfs } = agencyOn(agency, date);
  if (trip.tripId !== null && gtfs.trips.has(trip.tripId)) return byId(gtfs, run, trip.tripId);
  const stated = trip.tripId === null ? parseGtfsTime(trip.startTime) : null;
  const starts =
    conventionsOf(trip).startsOf?.(trip) ??
    [stated ?? startInTripId(trip)].filter((start) => start !== null);
  return starts.flatMap((start) => byStart(agency, run, start));
}

function byId(gtfs: Gtfs, { trip, date }: Run, tripId: string): Candidate[] {
  const scheduled = gtfs.trips.get(tripId);
  if (!scheduled || gtfs.runsOn(scheduled.serviceId, date) === false) return [];
  if (!scheduled.frequencies) {
    const start =
      gtfs.stopTimes(tripId)?.find(({ departure }) => departure !== null)?.departure ?? null;
    return start === null ? [] : [{ journey: { tripId, start }, date, doubt: 0 }];
  }
  const start = parseGtfsTime(trip.startTime);
  if (start === null) return [];
  // Its times count from the start that it states, and it stands for the nearest departure.
  return gtfs
    .journeysOn(scheduled.routeId, date)
    .filter(
      (journey) =>
        journey.tripId === tripId && Math.abs(journey.start - start) < (journey.headway ?? 0),
    )
    .map((journey) => ({ journey, date, start, doubt: Math.abs(journey.start - start) }));
}

/** Near midnight a journey may be of the day before or after, whichever date the feed gives. */
function byStart(agency: Agency, run: Run, timeOfDay: Seconds): Candidate[] {
  const { trip, seenAt } = run;
  const { zone } = agency;
  const stated = zone.serviceDayStart(run.date) + timeOfDay;
  const start = stated + DAY * Math.round((seenAt - 2 * HOUR - stated) / DAY);
  const stops = [run.lastStop, run.vehicle, ...run.calls, ...run.ahead].filter(
    (stop) => stop?.stopId,
  ) as StopRef[];
  return [0, -1, 1].flatMap((days) => {
    const date = addDays(zone.dateAt(start), days);
    const wanted = start - zone.serviceDayStart(date);
    if (wanted < -START_TOLERANCE) return [];
    const { gtfs } = agencyOn(agency, date);
    return gtfs.journeysOn(trip.routeId ?? '', date).flatMap((journey) => {
      const distance = Math.abs(journey.start - wanted);
      const isSameWay =
        trip.directionId === null ||
        journey.directionId === null ||
        trip.directionId === journey.directionId;
      if (distance > START_TOLERANCE || !isSameWay) return [];
      // On the subway a stop's id tells the direction, and a route's branches can start in one minute.
      const schedule = gtfs.stopTimes(journey.tripId) ?? [];
      const shared = stops.filter((stop) =>
        schedule.some((each) => isSamePlace(each, stop)),
      ).length;
      if (shared === 0 && stops.length > 0) return [];
      const isSure =
        distance <= SAME_START &&
        (shared === stops.length || journey.tripId.includes(`_${trip.tripId}`));
      return {
        journey,
        date,
        doubt: isSure ? 0 : distance + (stops.length - shared) / (stops.length + 1),
      };
    });
  });
}
