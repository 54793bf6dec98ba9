/** How far along its trip a run is. */
import { DAY, HOUR, MINUTE, type Seconds } from '../../common/time.js';
import { conventionsOf, startInTripId, startOf } from './conventions.js';
import { hasPartialLists, listsLastStop } from './feeds.js';
import { feedOf, isSameStop, type Agency, type Call, type Run, type RunsState } from './state.js';
import { scheduleOf } from './trip.js';

/** Feeds drop a trip when it is this close to its end. */
const FINISHING_STOPS = 2;
/** A list that skips stops can be short although the end is further off than this. */
const FINISHING_WITHIN: Seconds = 15 * MINUTE;
/** A start further back than this is a wrong date, not a trip. */
const OLDEST_START: Seconds = 12 * HOUR;

/** It has left its first stop, or stands ready to, and has not reached its last. */
export function isRunning({ phase, vehicle }: Run): boolean {
  if (phase !== 'WAITING') return phase === 'UNDER_WAY';
  return vehicle !== null && (vehicle.status !== null || vehicle.latitude !== null);
}

/** Counting the stop that it is at or bound for. Null where neither its list nor the schedule can say. */
export function stopsToGo({ feeds }: RunsState, run: Run, { gtfs }: Agency): number | null {
  if (run.stopsToGo !== null) {
    return run.isListWhole || !hasPartialLists(feeds.get(feedOf(run))) ? run.stopsToGo : null;
  }
  const { stopId = null, stopSequence = null } = run.vehicle ?? {};
  const schedule = scheduleOf(gtfs, run.trip) ?? [];
  const at = schedule.findIndex((stop) =>
    stopSequence === null ? stop.stopId === stopId : stop.stopSequence >= stopSequence,
  );
  return at < 0 ? null : schedule.length - at;
}

/** If it left the feed now, it would have finished and not gone missing. */
export function isFinishing(run: Run, toGo: number | null): boolean {
  return (
    toGo !== null && toGo <= FINISHING_STOPS && (run.endsAt ?? 0) - run.seenAt <= FINISHING_WITHIN
  );
}

/** For a run that is first seen under way: its trip's own start if that is credible, else now. */
export function scheduledStart(
  { trip, startDate, seenAt }: Run,
  { zone, isZoneGiven }: Agency,
): Seconds {
  const timeOfDay = startOf(trip);
  // The default zone is the subway's.
  const isZoneKnown =
    isZoneGiven || startInTripId(trip) !== null || conventionsOf(trip).mode !== null;
  if (timeOfDay === null || !isZoneKnown) return seenAt;
  const start = zone.serviceDayStart(startDate ?? zone.dateAt(seenAt)) + timeOfDay;
  return (
    [start, start - DAY].find((each) => each <= seenAt && seenAt - each < OLDEST_START) ?? seenAt
  );
}

export function isLastCall({ feeds }: RunsState, run: Run, call: Call): boolean {
  if (call !== run.calls.at(-1) || call.isFirst || call.callsAgain) return false;
  const hasLeftFeed = run.absentSince !== null;
  const feed = feeds.get(feedOf(run));
  // With nothing to name its last stop, it is the one at which the vehicle leaves the feed.
  if (run.lastStop === null) return hasLeftFeed && !(listsLastStop(feed) && call.knownDeparture);
  if (!isSameStop(call, run.lastStop) || (run.stopsToGo ?? 0) > (hasLeftFeed ? Infinity : 1))
    return false;
  return hasLeftFeed || !hasPartialLists(feed);
}
