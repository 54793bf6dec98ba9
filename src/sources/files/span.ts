import { counted } from '../../common/printable.js';
import { HOUR, isoTime, type Seconds } from '../../common/time.js';
import type { Period } from './name-time.js';

/** How far a snapshot's feed time may be from the time at which it was saved. */
const MARGIN: Seconds = HOUR;

/** Chooses the input of a span of feed time, and remembers what it turned away. */
export interface SpanFilter {
  admits(time: Seconds): boolean;
  /** Whether a file or folder need not be read. Without a span, its period is not worked out. */
  rulesOut<T>(input: T, periodOf: (input: T) => Period | undefined): boolean;
  /** Whether input that has reached this time holds no more of the span. */
  isWellOver(time: Seconds): boolean;
  hasTurnedAway(): boolean;
  /** Sentences for the log at the end of a replay. */
  describe(delivered: number): string[];
}

export function createSpanFilter(span: Period | undefined): SpanFilter {
  const { from = -Infinity, before = Infinity } = span ?? {};
  let ruledOut = 0;
  let hasTurnedAway = false;
  const isWellOver = (time: Seconds): boolean => time >= before + MARGIN;
  const bounds = [
    ...(Number.isFinite(from) ? [`from ${isoTime(from)}`] : []),
    ...(Number.isFinite(before) ? [`before ${isoTime(before)}`] : []),
  ].join(' and ');
  return {
    admits(time) {
      const isInside = time >= from && time < before;
      hasTurnedAway ||= !isInside;
      return isInside;
    },
    rulesOut(input, periodOf) {
      const period = span && periodOf(input);
      const isOutside = !!period && (isWellOver(period.from) || period.before + MARGIN <= from);
      if (isOutside) ruledOut += 1;
      hasTurnedAway ||= isOutside;
      return isOutside;
    },
    isWellOver(time) {
      hasTurnedAway ||= isWellOver(time);
      return isWellOver(time);
    },
    hasTurnedAway: () => hasTurnedAway,
    describe: (delivered) => [
      ...(ruledOut > 0
        ? [`Did not read ${counted(ruledOut, 'path')} dated outside the time ${bounds}.`]
        : []),
      ...(delivered === 0 && hasTurnedAway ? [`The input has no snapshot ${bounds}.`] : []),
    ],
  };
}
