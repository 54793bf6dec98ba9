/** The pipeline's processors, for a program that has snapshots of its own. */
import { createInOrder } from './common/async.js';
import type { Clock } from './common/clock.js';
import type { Log } from './common/log.js';
import { SILENT_LOG } from './common/silent-log.js';
import { timeZone } from './common/time-zone.js';
import { decode } from './feed/decode.js';
import { loadAgency } from './pipeline/agency.js';
import { createLiveStage } from './pipeline/live.js';
import { createSequence } from './pipeline/sequence.js';
import { toMessage, type Batch } from './pipeline/stage.js';
import { createWrittenRows } from './pipeline/written-rows.js';
import { stopStatus, type StopStatus } from './processors/live/stop.js';
import { enrich } from './processors/tracks/enrich.js';
import { platformTracks } from './processors/tracks/platform-codes.js';
import { createTrainsProcessor } from './processors/trains.js';
import { createMemoryStore } from './state/memory/track-store.js';
import type { ArrivalRow } from './tables/arrivals.js';
import { RUN_TABLES } from './tables/index.js';
import { STOP_EVENTS, type StopEventRow } from './tables/stop-events.js';
import { TRIPS_PERFORMED, type TripRow } from './tables/trips-performed.js';

export interface TrackerOptions {
  /** The agency's static GTFS, as `--gtfs` takes it: a zip, a folder, a URL or `subway`. */
  gtfs?: string | readonly string[] | undefined;
  /** An IANA name. Without it, that of `gtfs`, else New York's. */
  timeZone?: string | undefined;
  /** Told of input that is dropped or ignored. Without it, `process.emitWarning` is. */
  onWarning?: ((message: string) => void) | undefined;
}

/** The rows that have become known since the last call. */
export interface TrackedRows {
  arrivals: ArrivalRow[];
  stopEvents: StopEventRow[];
  trips: TripRow[];
}

export interface Tracker {
  /**
   * Takes one snapshot, protobuf or JSON. Give each feed's snapshots in time order, and all feeds
   * within a minute of each other. Rejects with a `DecodeError`, and is unchanged, if it cannot read it.
   *
   * @param feed A short name for the feed, such as `ace`. It becomes the rows' `feed_id`.
   */
  add(bytes: Uint8Array, feed: string): Promise<TrackedRows>;
  /** Gives the rows that were still waiting, some of them not final. Nothing can be added after it. */
  finish(): Promise<TrackedRows>;
  /** As `GET /api/stops/ID`, as of the newest snapshot. Undefined for an unknown id. */
  stop(id: string): StopStatus | undefined;
}

const ignore = (): void => undefined;

export async function createTracker(options: TrackerOptions = {}): Promise<Tracker> {
  const { gtfs = [], onWarning = (message: string) => process.emitWarning(message, 'Trackside') } =
    options;
  const log: Log = { ...SILENT_LOG, warn: (_fields, message) => onWarning(message) };
  const zone = options.timeZone === undefined ? undefined : timeZone(options.timeZone);
  const agency = await loadAgency(
    { gtfs: [gtfs].flat(), timeZone: zone },
    { log, withSchedule: true },
  );
  const addTracks = platformTracks(agency.gtfs);
  const store = createMemoryStore();
  const seen = createWrittenRows();
  const flawsTold = new Set<string>();
  // Waits are reckoned in feed time, so that the rows do not depend on how fast snapshots are given.
  let newestMs = 0;
  const clock: Clock = { nowMs: () => newestMs, after: () => ignore };
  const settings = { agency, routes: undefined, hasStopEvents: true, monitor: undefined };
  const stage = createLiveStage({
    sequence: createSequence(createTrainsProcessor(settings)),
    settings,
    tables: RUN_TABLES,
    source: { ordered: true },
    holdMs: 0,
    checkpoints: undefined,
    isFlushed: true,
    signal: new AbortController().signal,
    log,
    clock,
  });
  let isFinished = false;
  // Calls take effect in their order, even if the caller does not wait for each.
  const inOrder = createInOrder();

  function tellFlaws(feed: string, flaws: readonly string[]): void {
    for (const flaw of flaws) {
      const message = `The feed ${feed} has the flaw ${flaw}. Further ones are not reported.`;
      if (!flawsTold.has(message)) onWarning(message);
      flawsTold.add(message);
    }
  }

  function rowsOf({ outputs }: Batch, arrivals: ArrivalRow[]): TrackedRows {
    for (const { message, flaws = [], isLate } of outputs) {
      if (message)
        tellFlaws(message.delivery.feed, [
          ...message.contents.flaws,
          ...flaws,
          ...(isLate ? ['snapshot_out_of_order'] : []),
        ]);
    }
    return {
      arrivals,
      stopEvents: outputs.flatMap(({ rows }) => (rows.get(STOP_EVENTS) ?? []) as StopEventRow[]),
      trips: outputs.flatMap(({ rows }) => (rows.get(TRIPS_PERFORMED) ?? []) as TripRow[]),
    };
  }

  async function add(bytes: Uint8Array, feed: string): Promise<TrackedRows> {
    if (isFinished) throw new Error('The tracker has finished. Make a new one.');
    if (!feed) throw new TypeError("Give the feed's name too, as in add(bytes, 'ace').");
    const decoded = decode(bytes, { details: true });
    const snapshot = addTracks?.(decoded) ?? decoded;
    const origin = `A snapshot of ${feed}`;
    const delivery = { bytes, feed, origin, receivedAt: new Date(), ack: ignore, nack: ignore };
    const message = toMessage(delivery, snapshot);
    const { time, snapshotId } = message;
    if (seen.at(time).has(snapshotId)) return { arrivals: [], stopEvents: [], trips: [] };
    seen.add(time, [snapshotId]);
    if (time * 1000 <= Date.now()) newestMs = Math.max(newestMs, time * 1000);
    const arrivals = await enrich(snapshot, store, feed);
    stage.add(message, snapshot);
    return rowsOf(await stage.take(false), arrivals);
  }

  async function finish(): Promise<TrackedRows> {
    if (isFinished) return { arrivals: [], stopEvents: [], trips: [] };
    isFinished = true;
    return rowsOf(await stage.take(true), []);
  }

  return {
    add: (bytes, feed) => inOrder(() => add(bytes, feed)),
    finish: () => inOrder(finish),
    // A copy, so that what the caller does with it changes no later answer.
    stop: (id) => structuredClone(stopStatus(stage.live(), id)),
  };
}
