/** Several trains in a row take much longer than usual between two stops. */
import { getOrCreate, median } from '../../common/collections.js';
import { counted } from '../../common/printable.js';
import { HOUR, isoTime, MINUTE, type Seconds } from '../../common/time.js';
import { conventionsOf, platformKey, platformOf, type CompletedCall } from '../runs/index.js';
import { nounOf, raise, raiseEnd, stopName } from './events.js';
import type { Monitor, Section } from './state.js';

/** A run is slow when it takes this many times the usual, and also this much more. Polling alone can add a minute. */
const USUAL_TIMES = 1.5;
const LEAST_EXCESS: Seconds = 90;
const TRAINS_TO_RAISE = 3;
const TRAINS_TO_END = 2;
const REMEMBERED_TRAINS = 9;
const FEWEST_TRAINS = 3;
/** With no train for this long, a section is not known to be slow any more. */
const LONGEST_PAUSE: Seconds = 90 * MINUTE;
/** A section that stays slow for this long has a new usual time. */
const LONGEST_SLOWNESS: Seconds = 4 * HOUR;

export function noteRunTime(
  monitor: Monitor,
  { call, feed, arrival, previous }: CompletedCall,
  time: Seconds,
): void {
  // Most of the subway's departures are inferred, and would hide the delay in the dwell.
  const isFromArrival = conventionsOf(call.trip).predictsFromArrival;
  const left = isFromArrival ? previous?.start : previous?.departure;
  if (!arrival || !previous || !left) return;
  const { stopId, trip } = call;
  // One track can be slow while the trains on the next one keep their time.
  const key = [
    platformKey(monitor.runs, feed, stopId, trip),
    platformOf(previous.stopId, trip),
    call.actualTrack ?? call.scheduledTrack,
    ...(isFromArrival ? ['from arrival'] : []),
  ].join('\n');
  const section = getOrCreate(monitor.state.sections, key, (): Section => ({
    usual: [],
    slow: [],
    slowSince: time,
    normalInARow: 0,
    seenAt: time,
    event: null,
  }));
  const taken = arrival.time - left.time;
  const usual = median(section.usual);
  section.seenAt = time;

  if (
    section.usual.length < FEWEST_TRAINS ||
    taken < USUAL_TIMES * usual ||
    taken < usual + LEAST_EXCESS
  ) {
    section.usual = [...section.usual, taken].slice(-REMEMBERED_TRAINS);
    section.slow = [];
    if (++section.normalInARow >= TRAINS_TO_END)
      end(monitor, section, time, 'The section takes its usual time again');
    return;
  }
  if (section.slow.length === 0 && !section.event) section.slowSince = left.time;
  section.slow = [...section.slow, taken].slice(-REMEMBERED_TRAINS);
  section.normalInARow = 0;
  if (section.slow.length < TRAINS_TO_RAISE) return;
  section.latest =
    `${counted(section.slow.length, nounOf(monitor, trip))} in a row took about ${Math.round(median(section.slow))} s from ` +
    `${stopName(monitor, previous.stopId)} to ${stopName(monitor, stopId)}, where ${Math.round(usual)} s is usual.`;
  section.event ??= raise(monitor, time, {
    kind: 'SLOW_SECTION',
    level: 'MINOR',
    feed_id: feed,
    route_id: trip.routeId,
    // Two sections can lead to one stop, and the id of an event is made from these.
    trip_id: trip.tripId,
    stop_id: stopId,
    since: isoTime(section.slowSince),
    evidence: section.latest,
  });
  if (time - section.slowSince < LONGEST_SLOWNESS) return;
  section.usual = section.slow.splice(0);
  end(monitor, section, time, 'The longer time is now taken as the usual one');
}

/** Call each minute. */
export function forgetIdleSections(monitor: Monitor, time: Seconds): void {
  for (const [key, section] of monitor.state.sections) {
    if (time - section.seenAt <= LONGEST_PAUSE) continue;
    end(monitor, section, time, 'Nothing has run there of late');
    monitor.state.sections.delete(key);
  }
}

function end(monitor: Monitor, section: Section, time: Seconds, how: string): void {
  if (section.event) raiseEnd(monitor, time, section.event, 'SLOW_SECTION_ENDED', how);
  section.event = null;
}
