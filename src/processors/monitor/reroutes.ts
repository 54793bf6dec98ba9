/** Trains off their scheduled track or their route's stops. Neighbouring stops make one stretch, with one event. */
import { capitalised, plural } from '../../common/printable.js';
import { isoTime, MINUTE, type Seconds } from '../../common/time.js';
import { platformKey, type CompletedCall } from '../runs/index.js';
import { nounOf, raise, raiseEnd, stopName } from './events.js';
import type { Monitor, Stretch } from './state.js';

/** A train or two of a route on another track at one stop is everyday dispatching. Either of these is more. */
const TRAINS_TO_RAISE = 3;
const CALLS_TO_RAISE = 4;
/** It ends when this many trains have run as planned, and none has been rerouted for this long. */
const TRAINS_TO_END = 2;
const QUIET_TO_END: Seconds = 10 * MINUTE;
const REMEMBERED_TRAINS = 20;
/** Or when no train has been rerouted for this long. */
const LONGEST_PAUSE: Seconds = 45 * MINUTE;

export function noteRouting(monitor: Monitor, completed: CompletedCall, time: Seconds): void {
  const { call, feed, runId, previous } = completed;
  const { stretches } = monitor.state;
  const routeId = call.trip.routeId ?? '';
  const keyOf = (stopId: string): string => platformKey(monitor.runs, feed, stopId, call.trip);
  const deviation = deviationOf(monitor, completed);
  if (deviation === undefined) {
    for (const stretch of stretches) {
      const isWitness =
        stretch.routeIds.includes(routeId) && stretch.platforms.includes(keyOf(call.stopId));
      if (isWitness && !stretch.runIds.includes(runId)) addTo(stretch.normalRunIds, runId);
    }
    return;
  }

  // Trains of different routes, or at different stops, may each have changed track for their own reason.
  const touched = stretches.filter(({ event, platforms, routeIds, runIds }) => {
    if (platforms.includes(keyOf(call.stopId))) return event !== null || routeIds.includes(routeId);
    const isAlong = event !== null || runIds.includes(runId);
    return isAlong && platforms.includes(keyOf(previous?.stopId ?? call.stopId));
  });
  const stretch =
    touched.find(({ event }) => event) ?? touched[0] ?? newStretch(stretches, call.stopId, time);
  for (const other of touched.filter((each) => each !== stretch && !each.event)) {
    stretches.splice(stretches.indexOf(other), 1);
    for (const list of ['platforms', 'routeIds', 'runIds'] as const)
      other[list].forEach((item) => addTo(stretch[list], item));
  }
  addTo(stretch.platforms, keyOf(call.stopId));
  addTo(stretch.routeIds, routeId);
  addTo(stretch.runIds, runId);
  stretch.runIds = stretch.runIds.slice(-REMEMBERED_TRAINS);
  stretch.normalRunIds = [];
  stretch.seenAt = time;
  stretch.calls++;
  if (stretch.runIds.length < TRAINS_TO_RAISE && stretch.calls < CALLS_TO_RAISE) return;

  const noun = nounOf(monitor, call.trip);
  const subject = stretch.runIds.length === 1 ? `A ${noun} is` : `${capitalised(plural(noun))} are`;
  const more =
    stretch.platforms.length > 1
      ? ` The stretch has ${stretch.platforms.length} stops so far, from ${stopName(monitor, stretch.firstStopId)}.`
      : '';
  stretch.latest = `${subject} ${deviation}.${more}`;
  stretch.event ??= raise(monitor, time, {
    kind: 'REROUTE',
    level: 'MINOR',
    feed_id: feed,
    route_id: call.trip.routeId,
    stop_id: stretch.firstStopId,
    since: isoTime(stretch.since),
    evidence: stretch.latest,
  });
}

/** Call each minute. */
export function endReroutes(monitor: Monitor, time: Seconds): void {
  monitor.state.stretches = monitor.state.stretches.filter(({ event, seenAt, normalRunIds }) => {
    const isBack =
      normalRunIds.length >= (event ? TRAINS_TO_END : 1) &&
      time - seenAt >= (event ? QUIET_TO_END : 0);
    if (!isBack && time - seenAt < LONGEST_PAUSE) return true;
    if (event)
      raiseEnd(
        monitor,
        time,
        event,
        'REROUTE_ENDED',
        isBack ? 'Service runs as planned again' : 'Nothing has been rerouted of late',
      );
    return false;
  });
}

function deviationOf(monitor: Monitor, { call, kind }: CompletedCall): string | undefined {
  const { stopId, trip, scheduledTrack, actualTrack } = call;
  const { gtfs } = monitor.settings;
  const isOffRoute = trip.routeId !== null && gtfs.routeServes(trip.routeId, stopId) === false;
  // A schedule of another season says nothing of where the route runs today.
  if (isOffRoute && gtfs.calendarFault(call.serviceDate) === undefined) {
    return `calling at ${stopName(monitor, stopId)}, which is not a stop of route ${trip.routeId}`;
  }
  // At a terminal, a train takes whichever track is free.
  if (
    kind !== 'THROUGH' ||
    scheduledTrack === null ||
    actualTrack === null ||
    actualTrack === scheduledTrack
  )
    return undefined;
  return `on track ${actualTrack} at ${stopName(monitor, stopId)}, where track ${scheduledTrack} is scheduled`;
}

function newStretch(stretches: Stretch[], firstStopId: string, time: Seconds): Stretch {
  const stretch = {
    firstStopId,
    platforms: [],
    routeIds: [],
    runIds: [],
    calls: 0,
    normalRunIds: [],
    since: time,
    seenAt: time,
    event: null,
  };
  stretches.push(stretch);
  return stretch;
}

function addTo(list: string[], item: string): void {
  if (!list.includes(item)) list.push(item);
}
