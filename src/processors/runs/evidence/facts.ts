/** The third step: what a snapshot says of a run, as facts. The `from-` files find them, and `reducer.ts` applies them. */
import type { Seconds } from '../../../common/time.js';
import type { StopTimeUpdate, VehiclePosition } from '../../../feed/snapshot.js';
import type { Call, Estimate, Run, StopRef } from '../state.js';

export type Fact =
  /** It has these stops yet to leave, and its trip ends at `last`. */
  | { type: 'Predicted'; stops: readonly StopTimeUpdate[]; last: StopTimeUpdate | undefined }
  /** Its vehicle is ahead of its trip update by this many stops. */
  | { type: 'Overtaken'; count: number }
  /** A stop has left its list, which now has `remaining`. */
  | { type: 'Shed'; stop: StopTimeUpdate; remaining: readonly StopTimeUpdate[] }
  /** It will not call there after all. */
  | { type: 'Skipped'; call: Call }
  /** It has not left there after all. */
  | { type: 'Returned'; call: Call; isSeen: boolean }
  /** Its vehicle, which is now `run.vehicle`, is at this stop or bound for it. */
  | { type: 'Sighted'; report: VehiclePosition; call: Call | undefined; before: Run['vehicle'] }
  /** No trip update has this stop as the next, but the vehicle has been there or is bound for it. */
  | {
      type: 'Named';
      stop: StopRef;
      notBefore: Seconds | null;
      followsMissed: boolean;
      isShed: boolean;
    }
  /** The predictions tell when it reached the stop that it is at. */
  | { type: 'Placed'; call: Call; placedAt: Seconds | undefined; leftBehindAt: Seconds | undefined }
  /** It reached or left a stop at known times, or passed it between two. */
  | {
      type: 'Passed';
      stop: StopRef;
      arrival?: Estimate | undefined;
      departure?: Estimate | undefined;
      listing?: StopTimeUpdate;
      isSeen?: boolean;
      followsMissed?: boolean;
    }
  /** It went by a stop at some time in this span, and gets no call there. */
  | { type: 'Missed'; stopId: string; from: Seconds; to: Seconds; flaw: string }
  /** It is on its way, whatever stop it is bound for. */
  | { type: 'Started' }
  /** It has left the feed. With `isOnNextTrip`, for good. */
  | { type: 'Vanished'; isOnNextTrip: boolean }
  | { type: 'Cancelled' | 'Reinstated' }
  /** Its train was that of another run until its first stop. */
  | { type: 'Relieved'; run: Run };

/** Each fact is applied before the next is looked for, so a rule sees what those before it have found. */
export type Facts = Iterable<Fact>;
