import type { StopTimeUpdate, TripUpdateDetails } from '../../../feed/snapshot.js';
import type { Run, Step } from '../state.js';
import type { Trip } from '../trip.js';
import { withAssignedStops } from './assigned-stop.js';
import { asSameTerminal } from './renamed-terminal.js';
import { endedShort } from './short-turn.js';
import { stopsFromSchedule } from './stops-from-schedule.js';

/** A trip update's stops in standard form. Those that cannot be named are left out, and counted. */
export function listedStops(
  step: Step,
  trip: Trip,
  update: TripUpdateDetails,
  run: Run | undefined,
): StopTimeUpdate[] {
  const filled = stopsFromSchedule(step.agency, trip, update, step.time);
  const whole = filled ? endedShort(filled, update.stops, run?.lastStop) : update.stops;
  let stops = withAssignedStops(whole, run?.ahead ?? []);
  const [next] = stops;
  if (
    !filled &&
    next &&
    (next.arrivalTime ?? next.departureTime) === null &&
    (next.arrivalDelay ?? next.departureDelay) !== null
  ) {
    step.flaws.push('delay_without_schedule');
  }
  if (stops.some(({ stopId }) => stopId === null)) {
    step.flaws.push('stop_without_id');
    stops = stops.filter(({ stopId }) => stopId !== null);
  }
  if (!next || next.stopSequence === null) return stops;
  return stops.map((stop, at) =>
    at === 0 || at === stops.length - 1 ? asSameTerminal(stop, run) : stop,
  );
}
