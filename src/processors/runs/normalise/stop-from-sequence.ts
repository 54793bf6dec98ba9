import type { StopRef } from '../state.js';

/** Names the stop of a report that has only its sequence, from the first of the lists that has it. */
export function stopFromSequence(
  report: StopRef,
  ...lists: (readonly StopRef[] | undefined)[]
): StopRef {
  if (report.stopId !== null || report.stopSequence === null) return report;
  for (const list of lists) {
    const stop = list?.find(({ stopSequence }) => stopSequence === report.stopSequence);
    if (stop) return stop;
  }
  return report;
}
