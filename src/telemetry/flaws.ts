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
    "Give --gtfs, add the agency's trip updates, or poll more often.",
  call_in_feed_gap: (count) =>
    `${counted(count, 'call')} fell in a gap in the feed, and got no stop event. ` +
    'If you have the missing snapshots, replay them together with these.',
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
