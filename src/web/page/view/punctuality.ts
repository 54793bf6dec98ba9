import { ON_TIME, type StopEventRow } from '../../../tables/stop-events.js';

/** As the `performance` view counts them: departures from timepoints. */
export function punctualityOf(calls: readonly StopEventRow[]): { onTime: number; timed: number } {
  const delays = calls.flatMap((call) =>
    call.is_timepoint === false || call.call === 'LAST' ? [] : (call.departure_delay_seconds ?? []),
  );
  const onTime = delays.filter((delay) => delay >= ON_TIME.earliest && delay <= ON_TIME.latest);
  return { onTime: onTime.length, timed: delays.length };
}
