import { append } from '../common/collections.js';
import type { Log } from '../common/log.js';
import { counted } from '../common/printable.js';
import type { Row, Table } from '../tables/table.js';
import type { Refusal } from './sink-writer.js';
import type { Output } from './stage.js';

const MAX_ROWS = 10_000;

/** A row that a sink refused, and that no dead letter holds. The state will not give it again. */
export interface UnwrittenRow {
  table: string;
  row: Row;
  snapshotId: string | undefined;
}

/**
 * A sequential processor gives each row once, so a redelivery cannot bring back a refused one. Until
 * it is stored or dead-lettered, such a row is kept here and offered again with each batch.
 */
export interface Outbox {
  /** Adds each row to the output of its own snapshot if that has come again, else to a new one. */
  resend(outputs: Output[]): void;
  /** Keeps what a batch left unwritten, and returns all that a checkpoint must hold. */
  keep(unwritten: Map<Output, Refusal[]>, outputs: Output[]): UnwrittenRow[];
}

export function createOutbox(restored: UnwrittenRow[], tables: readonly Table[], log: Log): Outbox {
  const kept = new Map(restored.map((each) => [each.row.row_id, each]));
  return {
    resend(outputs) {
      if (kept.size === 0) return;
      const rest: Output = { message: undefined, rows: new Map(), madeAt: outputs[0]?.madeAt ?? 0 };
      for (const { table: name, row, snapshotId } of kept.values()) {
        const own = outputs.find(({ message }) => message && message.snapshotId === snapshotId);
        const table = tables.find((each) => each.name === name);
        if (table) append((own ?? rest).rows, table, row);
      }
      outputs.unshift(rest);
    },
    keep(unwritten, outputs) {
      const before = new Map(kept);
      for (const { rows } of before.size > 0 ? outputs : []) {
        for (const row of [...rows.values()].flat()) kept.delete(row.row_id);
      }
      for (const [{ message }, refusals] of unwritten) {
        for (const { table, row } of refusals) {
          kept.set(
            row.row_id,
            before.get(row.row_id) ?? { table, row, snapshotId: message?.snapshotId },
          );
        }
      }
      const dropped = [...kept.keys()].slice(MAX_ROWS);
      for (const id of dropped) kept.delete(id);
      if (dropped.length > 0) {
        log.error(
          {},
          `Gave up on ${counted(dropped.length, 'refused row')}. Give --dead-letter to keep such rows.`,
        );
      }
      return [...kept.values()];
    },
  };
}
