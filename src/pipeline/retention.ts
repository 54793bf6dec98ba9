/** `--keep`: deletes the days that feed time has left behind. */
import { SYSTEM_CLOCK, type Clock } from '../common/clock.js';
import { causeOf } from '../common/errors.js';
import type { Log } from '../common/log.js';
import { DAY, type Seconds } from '../common/time.js';
import type { IsoDate, TimeZone } from '../common/time-zone.js';
import type { Expiring } from '../sinks/sink.js';
import { utcDayAt } from '../tables/days.js';

const RETRY_MS = 60_000;

export interface RetentionOptions {
  days: number;
  /** The agency's, in which service dates are reckoned. */
  zone: TimeZone;
  places: readonly Expiring[];
  log: Log;
  onFailure: (place: string) => void;
  clock?: Clock;
}

export interface Retention {
  /** Starts whatever deleting is due at this feed time, and does not wait for it. */
  advance(time: Seconds): void;
  /** Resolves when the deleting under way has ended. Never rejects. */
  settled(): Promise<void>;
}

export function createRetention(options: RetentionOptions): Retention {
  const { days, zone, places, log, onFailure, clock = SYSTEM_CLOCK } = options;
  const cleared = new Map<Expiring, IsoDate>();
  const retryAtMs = new Map<Expiring, number>();
  const deleting = new Map<Expiring, Promise<void>>();
  let firstKept: IsoDate = '';

  async function clear(place: Expiring, before: IsoDate): Promise<void> {
    const fields = { service: place.name, before };
    try {
      const deleted = await place.deleteDaysBefore(before);
      cleared.set(place, before);
      if (deleted.length === 0) return;
      log.info(
        fields,
        `Deleted the days before ${before} from ${place.name}: ${deleted.join(', ')}.`,
      );
    } catch (error) {
      retryAtMs.set(place, clock.nowMs() + RETRY_MS);
      onFailure(place.name);
      log.warn(
        fields,
        `Cannot delete the days before ${before} from ${place.name}, and will try again in a minute: ${causeOf(error)}`,
      );
    }
  }

  function startIfDue(place: Expiring): void {
    const isDue = firstKept > (cleared.get(place) ?? '');
    if (!isDue || deleting.has(place) || clock.nowMs() < (retryAtMs.get(place) ?? 0)) return;
    const done = clear(place, firstKept).then(() => {
      deleting.delete(place);
      // Another day may have passed meanwhile.
      startIfDue(place);
    });
    deleting.set(place, done);
  }

  return {
    advance(time) {
      // Some tables go by UTC days and some by service dates, so a day must be over in both senses.
      const oldest = time - days * DAY;
      const [utc, local] = [utcDayAt(oldest), zone.dateAt(oldest)];
      firstKept = utc < local ? utc : local;
      places.forEach(startIfDue);
    },
    async settled() {
      while (deleting.size > 0) await Promise.all(deleting.values());
    },
  };
}
