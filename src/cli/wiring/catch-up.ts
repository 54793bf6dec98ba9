/** `replay --catch-up`: each finished day once, however late or often the command is run. */
import type { BucketAddress } from '../../clients/buckets/address.js';
import { openBucket } from '../../clients/buckets/open.js';
import { TracksideError } from '../../common/errors.js';
import { listed } from '../../common/listed.js';
import { createRetrier, JOB_PATIENCE_MS } from '../../common/retry.js';
import { DAY, isoTime, type Seconds } from '../../common/time.js';
import type { IsoDate } from '../../common/time-zone.js';
import { createFeedClock } from '../../pipeline/order/feed-clock.js';
import { READ_BEYOND } from '../../pipeline/shards.js';
import { lastDoneDay, saveLastDoneDay } from '../../state/done-days.js';
import { addDays, finishedAt, utcDayAt, type DayRange } from '../../tables/days.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import type { Observer } from '../../telemetry/events.js';
import type { Context } from '../command.js';

export interface CatchUp {
  days: DayRange;
  observe: Observer;
  /** Call when the rows are stored. Rejects if the input stops short of the last day. */
  save(): Promise<void>;
}

/** Stop events finish last, so this holds for every table. */
function lastDayFinishedAt(time: Seconds): IsoDate {
  let day = utcDayAt(time - DAY);
  while (finishedAt(STOP_EVENTS, day) > time) day = addDays(day, -1);
  return day;
}

/** Undefined when every finished day is done. */
export async function startCatchUp(
  place: BucketAddress,
  given: DayRange,
  { log, signal, defer }: Context,
): Promise<CatchUp | undefined> {
  const bucket = await openBucket(place);
  defer(() => bucket.close());
  const retrier = createRetrier({ patienceMs: JOB_PATIENCE_MS, signal, log });
  const done = await retrier.persist(bucket.name, () => lastDoneDay(bucket));
  const from = [given.from, done && addDays(done, 1)].filter(Boolean).sort().at(-1);
  const finished = lastDayFinishedAt(Date.now() / 1000 - READ_BEYOND);
  const to = given.to && given.to < finished ? given.to : finished;
  if (from && from > to) {
    log.info({}, `Nothing to do: no finished day is left from ${from} on.`);
    return undefined;
  }
  const clock = createFeedClock();
  const daysRead = new Set<IsoDate>();

  return {
    days: { from, to },
    observe(event) {
      if (event.type !== 'message' || event.time === undefined) return;
      clock.add(event.time);
      daysRead.add(utcDayAt(event.time));
    },
    async save() {
      const reached = clock.now();
      // The rest of a day may yet come, as when the subscription could not write for a while.
      const complete = reached === undefined ? '' : lastDayFinishedAt(reached);
      const through = complete < to ? complete : to;
      if (through && through >= (from ?? through)) {
        await retrier.persist(bucket.name, () => saveLastDoneDay(bucket, through));
        log.info({}, `The days up to ${through} are done.`);
        const empty: IsoDate[] = [];
        for (let day = from; day && day <= through; day = addDays(day, 1))
          if (!daysRead.has(day)) empty.push(day);
        if (empty.length > 0)
          log.warn(
            {},
            `The input has no snapshot of ${listed(empty)}, so there are no rows for that time.`,
          );
      }
      if (through === to) return;
      const end = reached === undefined ? 'has no snapshot of them' : `ends at ${isoTime(reached)}`;
      throw new TracksideError(
        `The days up to ${to} are over, but the input ${end}. The next run will try them again.`,
      );
    },
  };
}
