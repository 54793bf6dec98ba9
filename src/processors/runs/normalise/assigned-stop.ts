import type { StopTimeUpdate } from '../../../feed/snapshot.js';
import type { StopRef } from '../state.js';

/**
 * Moves calls to their `assigned_stop_id`. At a station with platform codes, that is done already.
 * @param earlier The stops that the trip's last update had ahead.
 */
export function withAssignedStops(
  stops: StopTimeUpdate[],
  earlier: readonly StopRef[],
): StopTimeUpdate[] {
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
