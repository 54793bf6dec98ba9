/** Times a vehicle's arrivals and departures from the waypoints on either side of each stop. */
import { MINUTE, type Seconds } from '../../../common/time.js';
import type { Waypoint } from './match.js';
import { distance, type Metres, type Path } from './path.js';

/** The truth is within `uncertainty` of `time`, 19 times in 20. */
export interface TimeWithin {
  time: Seconds;
  uncertainty: Seconds;
}

export interface PassedStop {
  /** In `Gtfs.stopTimes`. */
  index: number;
  arrival: TimeWithin | null;
  departure: TimeWithin | null;
  /** A fix lay at the stop. Otherwise nothing shows that the vehicle stopped. */
  wasSeenThere: boolean;
}

export interface Passings {
  /** The latest confirmed waypoint. */
  last: Waypoint | null;
  /** The first stop that has been neither passed nor skipped. */
  next: number;
  /** That stop, once it has been reached. */
  call: PassedStop | null;
  /** The latest time that was given, and the place of its stop. */
  given: { time: Seconds; along: Metres } | null;
}

export interface StopOutcomes {
  passed: PassedStop[];
  skipped: number[];
}

/** A vehicle this far short of a stop is at it: the length of a bus, and the error of a fix. */
const STOP_RADIUS: Metres = 25;
/** It has left once its whole length is beyond that radius. */
const EXIT_RADIUS: Metres = 40;
/** Noise does not carry a standing vehicle this far, so here it has surely left. */
const CLEAR_OF_STOP: Metres = 70;
/** Long enough to lose two reports of a feed that gives one every two minutes. */
const MAX_SILENCE: Seconds = 7 * MINUTE;
/** One fix off the path may be a wild one. */
const MIN_DETOUR_MOVES = 2;
/**
 * What no rate of reports removes: a fix's error and age, and where a stop is taken to end. Measured
 * against the MBTA's own record of its buses.
 */
const FIX_UNCERTAINTY: Seconds = 17;

/** Moves on to a waypoint, and adds the stops that this leaves behind to `outcomes`. */
export function passStops(
  state: Passings,
  { stops }: Path,
  topSpeed: number,
  to: Waypoint,
  outcomes: StopOutcomes,
): void {
  const from = state.last?.from === to.from ? undefined : state.last;
  state.last = { ...to };
  if (from === undefined) return;
  if (!from) {
    const ahead = stops.findIndex(({ along }) => to.along <= along + EXIT_RADIUS);
    state.next = ahead < 0 ? stops.length : ahead;
  }
  for (let stop = stops[state.next]; stop; stop = stops[++state.next]) {
    const index = state.next;
    const following = stops[index + 1];
    const [entry, exit] = [stop.along - STOP_RADIUS, stop.along + EXIT_RADIUS];
    if (to.along < entry) return;
    const isThere = (to.along <= exit || !following) && distance(to, stop) <= CLEAR_OF_STOP;
    const crossing = (along: Metres): TimeWithin | null =>
      from && timeAt(along, from, to, topSpeed);
    const call = (state.call ??= {
      index,
      arrival: index === 0 ? null : crossing(isThere ? entry : stop.along),
      departure: null,
      wasSeenThere: false,
    });
    call.wasSeenThere ||= isThere || (index === 0 && from?.along === 0);
    if (following) {
      if (to.along <= exit) return;
      if (from && from.along <= exit) call.departure = crossing(exit);
      if (to.along < Math.min(stop.along + CLEAR_OF_STOP, following.along)) return;
    }
    state.call = null;
    if (call.arrival ?? call.departure) {
      outcomes.passed.push(withinTopSpeed(state, call, stop.along, topSpeed));
    } else if (from) outcomes.skipped.push(index);
  }
}

/** Null where a detour or a silence hides when, or whether, the vehicle came by. */
function timeAt(along: Metres, from: Waypoint, to: Waypoint, topSpeed: number): TimeWithin | null {
  let [start, end] = [from.until, to.from];
  const length = to.along - from.along;
  const covered = Math.min(Math.max(along - from.along, 0), length);
  const { excursion } = to;
  if (excursion && excursion.moves >= MIN_DETOUR_MOVES) {
    if (covered <= 2 * STOP_RADIUS) end = excursion.from;
    else if (length - covered <= 2 * STOP_RADIUS) start = excursion.until;
    else return null;
    return end - start > MAX_SILENCE ? null : within((start + end) / 2, (end - start) / 2);
  }
  const elapsed = end - start;
  if (elapsed > MAX_SILENCE) return null;
  const share = length > 0 ? covered / length : 0.5;
  // The time that it did not need for driving was spent standing, before this place or after it.
  const slack = Math.max(0, elapsed - length / (topSpeed / 2));
  const shareBefore = (share + 0.5) / 2;
  const time = start + share * (elapsed - slack) + shareBefore * slack;
  return within(time, slack / 2);
}

const within = (time: Seconds, spread: Seconds): TimeWithin => ({
  time: Math.round(time),
  uncertainty: Math.ceil(Math.hypot(spread, FIX_UNCERTAINTY)),
});

/** Delays a call's times as far as is needed to keep them in order, and the run to it possible. */
function withinTopSpeed(
  state: Passings,
  call: PassedStop,
  along: Metres,
  topSpeed: number,
): PassedStop {
  const delayed = (estimate: TimeWithin | null): TimeWithin | null => {
    if (!estimate) return null;
    const { given } = state;
    const earliest = given ? given.time + Math.ceil((along - given.along) / topSpeed) : -Infinity;
    const time = Math.max(estimate.time, earliest);
    state.given = { time, along };
    return { time, uncertainty: estimate.uncertainty + time - estimate.time };
  };
  return { ...call, arrival: delayed(call.arrival), departure: delayed(call.departure) };
}

/** A vehicle often takes its next trip as it pulls in, before it has reported from the last stop. */
const LAST_STOP_REACH: Metres = 300;

/** The calls that are left when no more fixes will come. */
export function finalStops(state: Passings, path: Path, topSpeed: number): PassedStop[] {
  const { last } = state;
  const end = path.stops.at(-1);
  const outcomes: StopOutcomes = { passed: [], skipped: [] };
  if (!last || !end) return [];
  const remaining = end.along - last.along;
  if (remaining <= LAST_STOP_REACH && state.given) {
    const known = state.call?.arrival;
    // A vehicle pulls in at about a sixth of its top speed, and may take twice as long or more.
    const needed = Math.max(0, remaining) / (topSpeed / 6);
    const time = last.until + needed;
    const arrived = { ...last, along: end.along, from: time, until: time, excursion: null };
    passStops(state, path, topSpeed, arrived, outcomes);
    for (const call of outcomes.passed) {
      for (const estimate of [call.arrival, call.departure]) {
        if (estimate && estimate.time !== known?.time) estimate.uncertainty += Math.ceil(needed);
      }
    }
  } else if (state.call && (state.call.arrival ?? state.call.departure)) {
    const along = path.stops[state.next]?.along ?? last.along;
    outcomes.passed.push(withinTopSpeed(state, state.call, along, topSpeed));
  }
  return outcomes.passed;
}
