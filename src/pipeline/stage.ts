import { sum } from '../common/collections.js';
import type { Seconds } from '../common/time.js';
import type { Snapshot } from '../feed/snapshot.js';
import type { Findings } from '../processors/processor.js';
import type { Delivery } from '../sources/source.js';
import { rowId } from '../tables/row-id.js';
import type { Row, Table } from '../tables/table.js';
import type { Contents } from '../telemetry/events.js';
import type { Refusal } from './sink-writer.js';

/** A decoded delivery on its way to the sinks. It does not keep the snapshot, which is large. */
export interface Message {
  delivery: Delivery;
  /** The same for every copy of the snapshot, in any wire form. */
  snapshotId: string;
  time: Seconds;
  contents: Contents;
  /** Alerts need no order. */
  isOnlyAlerts: boolean;
}

/** What a stage made of one message or, where there is none, of the passing of time. */
export interface Output extends Findings {
  message: Message | undefined;
  rows: Map<Table, Row[]>;
  /** The feed time that gave the rows. For rows that waited, that of the snapshot before. */
  madeAt: Seconds;
  /** It came after a snapshot that may have needed it. */
  isLate?: boolean;
  /** It was counted before, by another process. */
  isCounted?: boolean;
}

export interface Batch {
  outputs: Output[];
  /**
   * Called when every sink has answered, before any message of the batch is settled.
   *
   * @param unwritten The rows that were refused, and that no dead letter holds.
   */
  commit(unwritten: Map<Output, Refusal[]>): Promise<void>;
  /**
   * Called after `commit`, once the rows are durable, and before any message of the batch is
   * acknowledged. A later batch's `saveCheckpoint` covers this one, so this call may be skipped.
   */
  saveCheckpoint?: (() => Promise<void>) | undefined;
}

/**
 * Puts snapshots in as much order as its processors need, and runs them. Each message that is added
 * comes out in one batch, unless the pipeline stops first and leaves it to its source.
 */
export interface Stage {
  /** Whether its processors read `Snapshot.details`. */
  readonly needsDetails: boolean;
  /** Called once, before any message is taken from the source. */
  open(): Promise<void>;
  add(message: Message, snapshot: Snapshot): void;
  /** While it is full, nothing is added. */
  isFull(): boolean;
  /** How long until `take` has work to do. Infinity if it has none until more is added. */
  dueInMs(isInputOver: boolean): number;
  take(isInputOver: boolean): Promise<Batch>;
}

export function toMessage(delivery: Delivery, snapshot: Snapshot): Message {
  const { time, tripUpdates, arrivals, alerts, vehicleCount, flaws } = snapshot;
  const assignments = sum(tripUpdates, (update) => update.assignments.length);
  // Tells two feeds with one header time apart, and a snapshot from a copy that was cut short.
  const firstId = tripUpdates[0]?.trip.tripId ?? arrivals[0]?.trip.tripId ?? alerts[0]?.alertId;
  const sizes = [tripUpdates.length, assignments, vehicleCount, alerts.length, flaws.length];
  return {
    delivery,
    snapshotId: rowId('snapshot', time, firstId ?? delivery.feed, ...sizes),
    time,
    contents: {
      assignments,
      tripUpdates: tripUpdates.length,
      vehicles: vehicleCount,
      arrivals: arrivals.length,
      alerts: alerts.length,
      flaws,
    },
    isOnlyAlerts: alerts.length > 0 && tripUpdates.length + vehicleCount === 0,
  };
}
