import type { IsoDate } from '../common/time-zone.js';
import type { IsoTime, Seconds } from '../common/time.js';
import { SNAPSHOTS_SEEN } from './copies.js';
import { addedIn, nullable, required, type Table } from './table.js';

/** The delays, in seconds, between which a call is on time. */
export const ON_TIME = { earliest: -60, latest: 300 };

export type StopEventRow = {
  row_id: string;
  service_date: IsoDate;
  feed_id: string;
  route_id: string | null;
  direction: string | null;
  trip_id: string | null;
  train_id: string | null;
  vehicle_id: string | null;
  run_id: string;
  stop_id: string;
  stop_sequence: number | null;
  platform_id: string;
  call: 'FIRST' | 'THROUGH' | 'LAST';
  scheduled_track: string | null;
  actual_track: string | null;
  arrived_at: IsoTime | null;
  departed_at: IsoTime | null;
  arrival_source: string | null;
  departure_source: string | null;
  last_listed_at: IsoTime | null;
  first_gone_at: IsoTime | null;
  is_sighted: boolean;
  dwell_seconds: number | null;
  previous_stop_id: string | null;
  run_seconds: number | null;
  headway_seconds: number | null;
  stop_headway_seconds: number | null;
  is_final: boolean;
  /** The pipeline fills it in. */
  snapshots_seen: number | null;
  arrival_uncertainty_seconds: number | null;
  departure_uncertainty_seconds: number | null;
  travel_seconds: number | null;
  route_headway_seconds: number | null;
  station_id: string | null;
  scheduled_trip_id: string | null;
  scheduled_stop_sequence: number | null;
  is_timepoint: boolean | null;
  scheduled_arrival: IsoTime | null;
  scheduled_departure: IsoTime | null;
  arrival_delay_seconds: number | null;
  departure_delay_seconds: number | null;
  scheduled_headway_seconds: number | null;
};

/** A shed stop can come back, and a clock can freeze, for this long. */
export const SETTLING: Seconds = 90;

/** What a writer that knows less leaves NULL. */
const FILLED_COLUMNS = [
  'arrived_at',
  'departed_at',
  'actual_track',
  'dwell_seconds',
  'run_seconds',
  'headway_seconds',
  'stop_headway_seconds',
];

/** It is never later in a writer that has read only some of the snapshots, however late that one writes. */
function lastEvidenceOf({ last_listed_at, departed_at, arrived_at }: StopEventRow): Seconds {
  return Date.parse(last_listed_at ?? departed_at ?? arrived_at ?? '') / 1000 + SETTLING;
}

export const STOP_EVENTS: Table = {
  name: 'stop_events',
  version: 2,
  description: 'One row each time a train calls at a stop.',
  partitionBy: 'service_date',
  clusterBy: ['platform_id', 'route_id'],
  copies: {
    completeWhen: { column: 'is_final', equals: true },
    evidenceEndsAt: (row) => lastEvidenceOf(row as StopEventRow),
    agreeOn: ['stop_id'],
    tieBreak: [
      `${FILLED_COLUMNS.map((name) => `IF(${name} IS NULL, 0, 1)`).join(' + ')} DESC`,
      'last_listed_at DESC',
    ],
  },
  columns: [
    required('row_id', 'STRING', 'The same for the same call, however the feed was polled.'),
    required('service_date', 'DATE', "The trip's start date, else the agency's day."),
    required('feed_id', 'STRING', 'The short name of the feed, such as ace.'),
    nullable('route_id', 'STRING', 'The route, as last known at this stop.'),
    nullable('direction', 'STRING', 'N or S on the subway. Elsewhere direction_id, 0 or 1.'),
    nullable('trip_id', 'STRING', 'The trip, as last known at this stop.'),
    nullable('train_id', 'STRING', 'The NYCT train id, as last known at this stop.'),
    nullable('vehicle_id', 'STRING', 'The vehicle, where the feed names it.'),
    required('run_id', 'STRING', 'One journey from end to end, through renames and crew changes.'),
    required('stop_id', 'STRING', 'The stop, as the feed gives it.'),
    nullable(
      'stop_sequence',
      'INTEGER',
      'The place of the stop in the trip, as the feed gives it.',
    ),
    required('platform_id', 'STRING', 'The same for every route that uses the platform.'),
    required('call', 'STRING', 'Whether it is the FIRST, a THROUGH or the LAST stop of its trip.'),
    nullable('scheduled_track', 'STRING', 'The planned track.'),
    nullable('actual_track', 'STRING', 'The track last predicted.'),
    nullable('arrived_at', 'TIMESTAMP', 'The best estimate of the arrival.'),
    nullable(
      'departed_at',
      'TIMESTAMP',
      'The best estimate of the departure. At a last stop, only what the feed records.',
    ),
    nullable('arrival_source', 'STRING', 'REPORTED, OBSERVED or PREDICTED.'),
    nullable('departure_source', 'STRING', 'REPORTED, OBSERVED or PREDICTED.'),
    nullable('last_listed_at', 'TIMESTAMP', 'The last snapshot before the feed showed it leave.'),
    nullable('first_gone_at', 'TIMESTAMP', 'The first snapshot that showed it gone.'),
    required('is_sighted', 'BOOLEAN', 'A vehicle report placed it at the stop.'),
    nullable(
      'dwell_seconds',
      'INTEGER',
      'Only where both times are known closely, and never at a first or last stop. On the subway it is the time in the station, not with open doors.',
    ),
    nullable('previous_stop_id', 'STRING', "The stop of the run's call before this one."),
    nullable(
      'run_seconds',
      'INTEGER',
      'From the departure there to the arrival here, where both are known closely.',
    ),
    nullable('headway_seconds', 'INTEGER', 'Since the previous train at this platform and track.'),
    nullable('stop_headway_seconds', 'INTEGER', 'The same on any track, in this direction.'),
    required('is_final', 'BOOLEAN', 'False if the input ended before the call was settled.'),
    ...addedIn(
      2,
      SNAPSHOTS_SEEN,
      nullable(
        'arrival_uncertainty_seconds',
        'INTEGER',
        'The true arrival is within this, 19 times in 20. 0 where the feed records it.',
      ),
      nullable('departure_uncertainty_seconds', 'INTEGER', 'The same for the departure.'),
      nullable(
        'travel_seconds',
        'INTEGER',
        'From the arrival at the previous stop, or the departure from a first stop, to the arrival here.',
      ),
      nullable(
        'route_headway_seconds',
        'INTEGER',
        'Since the previous vehicle of this route and direction at this platform.',
      ),
      nullable(
        'station_id',
        'STRING',
        'The parent station, else the stop. NULL for a point that --gtfs does not know.',
      ),
      nullable('scheduled_trip_id', 'STRING', "The run's trip in --gtfs. NULL for added service."),
      nullable('scheduled_stop_sequence', 'INTEGER', 'The place of the stop in that trip.'),
      nullable(
        'is_timepoint',
        'BOOLEAN',
        'False where the schedule marks the time as approximate, or gives none.',
      ),
      nullable(
        'scheduled_arrival',
        'TIMESTAMP',
        'From the schedule, interpolated where it gives none.',
      ),
      nullable('scheduled_departure', 'TIMESTAMP', 'The same for the departure.'),
      nullable(
        'arrival_delay_seconds',
        'INTEGER',
        "Positive when late. With no schedule, the feed's own.",
      ),
      nullable('departure_delay_seconds', 'INTEGER', 'The same for the departure.'),
      nullable(
        'scheduled_headway_seconds',
        'INTEGER',
        'Since the previous scheduled call of this route and direction here.',
      ),
    ),
  ],
};
