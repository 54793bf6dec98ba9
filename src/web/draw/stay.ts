import type { Seconds } from '../../common/time.js';
import type { StopEventRow } from '../../tables/stop-events.js';

export interface Tracks {
  scheduled: string | null;
  actual: string | null;
}

/** A call, as much of it as a chart draws. */
export interface Stay extends Tracks {
  /** The id that staff know the vehicle by. */
  train: string;
  stopId: string;
  from: Seconds;
  until: Seconds;
  /** Of its departure, else of its arrival. */
  delay: Seconds | null;
}

export function stayOf(call: StopEventRow): Stay {
  return {
    train: call.train_id ?? call.vehicle_id ?? call.trip_id ?? call.run_id,
    stopId: call.stop_id,
    from: Date.parse(call.arrived_at ?? call.departed_at ?? '') / 1000,
    until: Date.parse(call.departed_at ?? call.arrived_at ?? '') / 1000,
    scheduled: call.scheduled_track,
    actual: call.actual_track,
    delay: call.departure_delay_seconds ?? call.arrival_delay_seconds,
  };
}

export const trackOf = (stay: Tracks): string | null => stay.actual ?? stay.scheduled;

/** Whether it can be told if the vehicle is off its scheduled track. */
export const hasBothTracks = ({ actual, scheduled }: Tracks): boolean =>
  actual !== null && scheduled !== null;

export const isOffSchedule = (stay: Tracks): boolean =>
  hasBothTracks(stay) && stay.actual !== stay.scheduled;
