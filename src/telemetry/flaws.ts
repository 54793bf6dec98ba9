import { counted } from '../common/printable.js';

/** The flaws that are no fault of an entity, but limit what can be said of a train's calls. */
export const STOP_EVENT_FLAWS: Record<string, ((count: number) => string) | undefined> = {
  delay_without_schedule: (count) =>
    `${counted(count, 'trip update')} gave delays but no times, so those calls have no predicted time. ` +
    'Give --gtfs with the schedule that has those trips.',
  stop_without_id: (count) =>
    `${counted(count, 'trip update')} named stops by their sequence alone, and those stops were left out. ` +
    'Give --gtfs with the schedule that has those trips.',
  call_between_reports: (count) =>
    `${counted(count, 'call')} fell between two reports of a vehicle, and got no stop event. ` +
    "Give --gtfs with those trips, add the agency's trip updates, or poll more often.",
  call_in_feed_gap: (count) =>
    `${counted(count, 'call')} fell in a gap in the feed, and got no stop event. ` +
    'If you have the missing snapshots, replay them together with these.',
  position_without_schedule: (count) =>
    `${counted(count, 'vehicle report')} gave a position but no stop, and made no stop event. ` +
    'Give --gtfs, so that vehicles can be placed along their trips.',
  position_of_unknown_trip: (count) =>
    `${counted(count, 'vehicle report')} gave a position but no stop, on a trip whose stops the schedule lacks. ` +
    'Give --gtfs the schedule that was in force then.',
  call_without_data: (count) =>
    `${counted(count, 'call')} had NO_DATA and no vehicle, and got no stop event. The headways behind them are NULL.`,
  trip_not_in_service: (count) =>
    `${counted(count, 'report')} of trips that take no passengers made no stop event.`,
  header_frozen: (count) =>
    `The header timestamp of ${counted(count, 'snapshot')} is well behind its vehicles' clocks, as if frozen. ` +
    'Snapshots are ordered and timed by their headers, so those made no stop events.',
  few_calls: (count) =>
    `In ${counted(count, 'period')} of ten trip-hours, a feed's trips made far fewer calls than they should. ` +
    'The likely cause is that its reports name no stops, or never move on: give --gtfs with its schedule, ' +
    'and both its vehicles and its trip updates.',
  feed_clock_behind: (count) =>
    `${counted(count, 'snapshot')} came from a feed whose clock is far behind the others'. ` +
    'Its vehicles were followed apart, so its headways do not count those of other feeds.',
  trip_modification_unsupported: (count) =>
    `The feeds gave ${counted(count, 'trip modification')}, which Trackside does not apply ` +
    '(trip_modification_unsupported). Calls on those detours may be missing or wrong.',
  snapshot_out_of_order: (count) =>
    `${counted(count, 'snapshot')} came out of order or had a wrong date, and gave no stop events. ` +
    'For a live feed, a longer --hold waits for late snapshots.',
};
