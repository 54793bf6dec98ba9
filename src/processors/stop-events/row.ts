import { HOUR, isoOrNull, type Seconds } from '../../common/time.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import type { StopEventRow } from '../../tables/stop-events.js';
import {
  directionOf,
  platformOf,
  stationOf,
  type CompletedCall,
  type Estimate,
} from '../runs/index.js';
import { FRESH_AGE } from '../tracks/match.js';
import type { Headways } from './headways.js';

/**
 * A dwell or a run time that may be out by more says more of the polling than of the vehicle. The
 * limit is the same for long and short ones, or only the long ones would be left.
 */
const WIDEST_UNCERTAINTY: Seconds = 22;

type Time = Estimate | null | undefined;

/** Null if it is less than any vehicle could do. */
function between(from: Time, to: Time, least: Seconds): Seconds | null {
  return from && to && to.time - from.time >= least ? to.time - from.time : null;
}

/** Only between two events of which the feed holds something, closely enough. */
function measured(from: Time, to: Time, least: Seconds): Seconds | null {
  if (!from || !to || from.isInferred || to.isInferred) return null;
  return Math.hypot(from.uncertainty, to.uncertainty) <= WIDEST_UNCERTAINTY
    ? between(from, to, least)
    : null;
}

/** A feed that takes a trip for another day's states a delay of about 24 hours. */
const LONGEST_DELAY: Seconds = 12 * HOUR;

function delayOf(completed: CompletedCall, event: 'arrival' | 'departure'): number | null {
  const { call, scheduled, hasSchedule, [event]: estimate } = completed;
  if (!estimate) return null;
  const planned = scheduled?.stop?.[event] ?? null;
  if (hasSchedule) return planned === null ? null : estimate.time - planned;
  const stated = call.stated?.[event];
  if (!stated || Math.abs(stated.delay) > LONGEST_DELAY) return null;
  return stated.delay + estimate.time - (stated.time ?? estimate.time);
}

/** As in the join, a track that was listed too long before the arrival is not believed. */
function hasFreshTrack({ call, arrival, departure }: CompletedCall): boolean {
  return (
    call.trackListedAt !== null &&
    ((arrival ?? departure)?.time ?? 0) - call.trackListedAt <= FRESH_AGE
  );
}

/** A trip that never left its first stop has a call there only if a vehicle was seen to come. */
export function isWritten({ kind, call, arrival, departure }: CompletedCall): boolean {
  if (departure || kind !== 'FIRST') return Boolean(arrival ?? departure);
  return call.vehicleId !== null && arrival?.source === 'REPORTED';
}

export function trackOf(completed: CompletedCall): string | null {
  return hasFreshTrack(completed)
    ? (completed.call.actualTrack ?? completed.call.scheduledTrack)
    : null;
}

export function stopEventRow(
  completed: CompletedCall,
  headways: Headways,
  isFinal: boolean,
  gtfs: Gtfs,
): StopEventRow {
  const { call, kind, arrival, departure, previous, fastestRun, scheduled } = completed;
  const { trip, stopId } = call;
  const hasTrack = hasFreshTrack(completed);
  return {
    row_id: call.id,
    service_date: call.serviceDate,
    feed_id: completed.feed,
    route_id: trip.routeId,
    direction: directionOf(stopId, trip),
    trip_id: trip.tripId,
    train_id: trip.trainId,
    vehicle_id: call.vehicleId,
    run_id: completed.runId,
    stop_id: stopId,
    stop_sequence: call.stopSequence ?? call.vehicleSequence,
    platform_id: platformOf(stopId, trip),
    call: kind,
    scheduled_track: hasTrack ? call.scheduledTrack : null,
    actual_track: hasTrack ? call.actualTrack : null,
    arrived_at: isoOrNull(arrival?.time ?? null),
    departed_at: isoOrNull(departure?.time ?? null),
    arrival_source: arrival?.source ?? null,
    departure_source: departure?.source ?? null,
    last_listed_at: call.firstGoneAt === null ? null : isoOrNull(call.lastListedAt),
    first_gone_at: isoOrNull(call.firstGoneAt),
    is_sighted: call.stopped !== null || call.clockAfterShed !== null || call.wasSeenThere === true,
    dwell_seconds: kind === 'THROUGH' ? measured(arrival, departure, 0) : null,
    previous_stop_id: previous?.stopId ?? null,
    run_seconds: measured(previous?.departure, arrival, Math.max(1, fastestRun)),
    headway_seconds: headways.onTrack,
    stop_headway_seconds: headways.atStop,
    is_final: isFinal,
    snapshots_seen: null,
    arrival_uncertainty_seconds: arrival?.uncertainty ?? null,
    departure_uncertainty_seconds: departure?.uncertainty ?? null,
    travel_seconds: between(previous?.start, arrival, Math.max(1, fastestRun)),
    route_headway_seconds: headways.ofRoute,
    station_id: stationOf(stopId, trip, gtfs),
    scheduled_trip_id: scheduled?.tripId ?? null,
    scheduled_stop_sequence: scheduled?.stop?.stopSequence ?? null,
    is_timepoint: scheduled?.stop?.isTimepoint ?? null,
    scheduled_arrival: isoOrNull(scheduled?.stop?.arrival ?? null),
    scheduled_departure: isoOrNull(scheduled?.stop?.departure ?? null),
    arrival_delay_seconds: delayOf(completed, 'arrival'),
    departure_delay_seconds: delayOf(completed, 'departure'),
    scheduled_headway_seconds: scheduled?.stop?.headway ?? null,
  };
}
