import { isBucketUrl } from '../../clients/buckets/address.js';
import { counted } from '../../common/printable.js';
import type { Seconds } from '../../common/time.js';
import type { FoundSnapshot } from './merge.js';

const MISLEADING_START =
  'the archive is not in the order that its start suggests. For the exact order, unpack it and ' +
  'replay the folder.';
const MISLEADING_NAME =
  "an object's name, or the start of an archive, suggests a later time. For the exact order, " +
  'replay an unpacked copy in a local folder.';

/** Counts the snapshots that come after newer ones, as can happen in an archive that has no catalog. */
export interface LateCount {
  note(snapshot: FoundSnapshot): void;
  /** A warning, or undefined when all were in order. */
  describe(): string | undefined;
}

export function createLateCount(): LateCount {
  const previousOfFeed = new Map<string, Seconds>();
  let newest = -Infinity;
  let count = 0;
  let first: string | undefined;
  return {
    note({ feed, time, origin }) {
      // A feed that is stuck repeats its last time, which breaks no order.
      if (time < newest && time !== previousOfFeed.get(feed)) {
        count += 1;
        first ??= origin;
      }
      newest = Math.max(newest, time);
      previousOfFeed.set(feed, time);
    },
    describe: () =>
      first &&
      `Replayed ${counted(count, 'snapshot')} after newer ones, starting with ${first}, because ` +
        (isBucketUrl(first) ? MISLEADING_NAME : MISLEADING_START),
  };
}
