import type { Run, StopRef } from '../state.js';

/**
 * At a terminal, a stop's id can change to that of the berth while its sequence stays. It is the
 * same call, so the new id is tied to the one that the call was opened with.
 */
export function asSameTerminal<Stop extends StopRef>(stop: Stop, run: Run | undefined): Stop {
  if (!run || stop.stopSequence === null || stop.stopId === null || stop.stationId !== undefined)
    return stop;
  const first = run.calls[0]?.isFirst ? run.calls[0] : undefined;
  const known = [first, run.lastStop].find((each) => each?.stopSequence === stop.stopSequence);
  const stationId = known?.stationId ?? known?.stopId;
  if (!known || !stationId || stationId === stop.stopId) return stop;
  // Otherwise it is another of the trip's stops, under a wrong sequence.
  const isOtherStop = run.ahead.some(
    (each) => each.stopId === stop.stopId && each.stopSequence !== stop.stopSequence,
  );
  return isOtherStop ? stop : { ...stop, stationId };
}
