/** Keeps what the API and the page answer from. Nothing here changes a row or a checkpoint. */
import { SYSTEM_CLOCK } from '../common/clock.js';
import { HOUR, isoTime, MINUTE, type Seconds } from '../common/time.js';
import { liveStateOf, timeOfCall, type LiveState } from '../processors/live/state.js';
import type { Findings } from '../processors/processor.js';
import type { TrainsSettings, TrainsState } from '../processors/trains.js';
import { STOP_EVENTS, type StopEventRow } from '../tables/stop-events.js';
import type { Sequence, SequenceResult } from './sequence.js';
import {
  createSequentialStage,
  type SequentialStage,
  type SequentialStageOptions,
} from './sequential-stage.js';

const TRIM_EVERY: Seconds = 5 * MINUTE;
const REST_FACTOR = 4;

export interface LiveStage extends SequentialStage {
  /** The same object until a snapshot comes. Making a new one costs as much as several snapshots. */
  live(): LiveState;
  /** The same, or the one before while making them would take over a fifth of the time. */
  liveWithinBudget(): LiveState;
}

export interface LiveStageOptions extends SequentialStageOptions {
  sequence: Sequence<TrainsState>;
  settings: TrainsSettings;
}

/** What the results hold, and the state does not. */
interface Recent {
  since: Seconds | undefined;
  asOf: Seconds | undefined;
  calls: Map<string, StopEventRow>;
  /** Of each feed's newest snapshot. */
  predictions: Map<string, NonNullable<Findings['predictions']>>;
}

/**
 * Rows wait for the watermark, so that they are those of a replay. A source that is in order has
 * nothing to wait for, so its answers come from a copy of the state that has taken in the rest.
 */
export function createLiveStage(options: LiveStageOptions): LiveStage {
  const { sequence, settings, source, clock = SYSTEM_CLOCK } = options;
  const recent: Recent = {
    since: undefined,
    asOf: undefined,
    calls: new Map(),
    predictions: new Map(),
  };
  const newestIds = new Map<string, string>();
  let trimmedAt: Seconds = 0;
  let live: LiveState | undefined;
  let isOutdated = false;
  let restsUntil = 0;

  const stage = createSequentialStage({
    ...options,
    onResult(result, feed) {
      // A copy that has looked ahead has taken this snapshot in already.
      if (!source.ordered || feed === undefined) isOutdated = true;
      note(recent, result, feed);
      if (Math.abs(result.madeAt - trimmedAt) < TRIM_EVERY) return;
      trimmedAt = result.madeAt;
      const oldest = isoTime(trimmedAt - HOUR);
      for (const [id, call] of recent.calls) if (timeOfCall(call) < oldest) recent.calls.delete(id);
    },
  });

  function lookAhead(): LiveState {
    const fork = sequence.fork();
    const ahead = {
      ...recent,
      calls: new Map(recent.calls),
      predictions: new Map(recent.predictions),
    };
    // A feed that is polled faster than it changes has many copies waiting.
    const waiting = new Map(stage.waiting().map(({ id, snapshot }) => [id, snapshot]));
    for (const [id, snapshot] of source.ordered ? waiting : [])
      note(ahead, fork.process(snapshot, id), snapshot.feed);
    note(ahead, fork.flush(), undefined);
    return liveStateOf(settings, { ...ahead, states: fork.states() });
  }

  function current(): LiveState {
    if (live && !isOutdated) return live;
    const start = clock.nowMs();
    [live, isOutdated] = [lookAhead(), false];
    restsUntil = clock.nowMs() + REST_FACTOR * (clock.nowMs() - start);
    return live;
  }

  return {
    ...stage,
    add(message, snapshot) {
      const { snapshotId, delivery } = message;
      if (source.ordered && newestIds.get(delivery.feed) !== snapshotId) isOutdated = true;
      newestIds.set(delivery.feed, snapshotId);
      stage.add(message, snapshot);
    },
    live: current,
    liveWithinBudget: () => (live && clock.nowMs() < restsUntil ? live : current()),
  };
}

function note(recent: Recent, result: SequenceResult, feed: string | undefined): void {
  const { rows, predictions, time } = result;
  for (const row of rows.get(STOP_EVENTS) ?? []) recent.calls.set(row.row_id, row as StopEventRow);
  if (feed === undefined || !predictions || time === undefined) return;
  recent.predictions.set(feed, predictions);
  recent.since ??= time;
  recent.asOf = Math.max(recent.asOf ?? time, time);
}
