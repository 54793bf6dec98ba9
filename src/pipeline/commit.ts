/** Writes batches and counts their messages, and hands the acknowledger each one that is done. */
import { getOrCreate } from '../common/collections.js';
import type { Seconds } from '../common/time.js';
import { redactEncodedUrls } from '../common/url-names.js';
import type { Delivery } from '../sources/source.js';
import { ARRIVALS } from '../tables/arrivals.js';
import type { Row, Table } from '../tables/table.js';
import type { Observer } from '../telemetry/events.js';
import type { Acknowledger } from './acknowledge.js';
import { describeRefusals, type Refusal, type SinkWriter } from './sink-writer.js';
import type { Batch, Message, Output } from './stage.js';
import { createWrittenRows, type WrittenRows } from './written-rows.js';

/** Stands in a dead letter for rows that no snapshot gave. */
const NO_DELIVERY = { bytes: new Uint8Array(), feed: 'none', origin: 'Rows of no one snapshot' };

export interface Committer {
  /** Rows first, then each batch's own commit, then the acknowledger. One call at a time for each stage. */
  commit(stage: number, batches: readonly Batch[]): Promise<void>;
  /** For a delivery that could not be decoded. */
  reject(delivery: Delivery, reason: string): Promise<void>;
  /** For a delivery that its source knows to be a copy. It is counted, and never decoded. */
  skipRepeat(delivery: Delivery): void;
}

/** @param madeAt The feed time that gave the row. */
export type RowFilter = (table: Table, row: Row, madeAt: Seconds) => boolean;

export interface CommitterOptions {
  writer: SinkWriter;
  acknowledger: Acknowledger;
  observe: Observer;
  /** Without it, every row is written. */
  keepsRow?: RowFilter | undefined;
  /** A message is settled when this many stages have committed it. */
  stageCount: number;
}

type Result = Output & { refusal?: 'dead_lettered' | 'rejected'; isRepeat: boolean };

export function createCommitter(options: CommitterOptions): Committer {
  const { writer, acknowledger, observe, keepsRow, stageCount } = options;
  const written = createWrittenRows();
  const unsettled = new Map<Message, { stagesDone: number; isRejected: boolean }>();

  /** The first stage's result is counted at once, so that the counters never wait for a watermark. */
  function count(message: Message, result: Result): void {
    const { delivery, time, contents, snapshotId } = message;
    const { isCounted = false, arrivals = [], flaws = [] } = result;
    const isFirst = !isCounted && !written.at(time).has(snapshotId);
    if (isFirst) written.add(time, [snapshotId]);
    const isRepeat = isCounted || (!isFirst && result.isRepeat);
    observe({
      type: 'message',
      feed: delivery.feed,
      time,
      outcome: result.refusal ?? (isRepeat ? 'duplicate' : 'processed'),
      arrivals: isCounted ? [] : arrivals,
      contents: isFirst ? { ...contents, flaws: contents.flaws.concat(flaws) } : undefined,
      isLate: !isRepeat && result.isLate === true,
    });
  }

  function settle(message: Message, isRejected: boolean): void {
    const progress = getOrCreate(unsettled, message, () => ({ stagesDone: 0, isRejected }));
    progress.isRejected ||= isRejected;
    if (++progress.stagesDone < stageCount) return;
    unsettled.delete(message);
    acknowledger.answer(message.delivery, progress.isRejected ? 'nack' : 'ack');
  }

  return {
    async commit(stage, batches) {
      const outputs = batches.flatMap((batch) => batch.outputs);
      if (keepsRow) for (const output of outputs) filterRows(output, keepsRow);
      const { rows, newIds } = withoutRepeats(outputs, written);
      const refusals = await writer.write([...rows]);

      const unwritten = new Map<Output, Refusal[]>();
      const outcomes = new Map<Output, Result['refusal']>();
      for (const output of refusals.size > 0 ? outputs : []) {
        const ids = new Set([...output.rows.values()].flat().map((row) => row.row_id));
        const refusedRows = [...ids].flatMap((id) => refusals.get(id) ?? []);
        if (refusedRows.length === 0) continue;
        const delivery = output.message ? withoutKeys(output.message.delivery) : NO_DELIVERY;
        const isKept = await writer.deadLetter({
          delivery,
          reason: describeRefusals(refusedRows),
          refusedRows,
        });
        outcomes.set(output, isKept ? 'dead_lettered' : 'rejected');
        if (!isKept) unwritten.set(output, refusedRows);
      }
      for (const batch of batches) {
        await batch.commit(
          new Map([...unwritten].filter(([output]) => batch.outputs.includes(output))),
        );
      }
      await acknowledger.written(stage, batches, rows);

      for (const [output, ids] of newIds) {
        const { message, flaws = [] } = output;
        const refusal = outcomes.get(output);
        if (output.matches?.length) observe({ type: 'matches', matches: output.matches });
        for (const id of refusals.keys()) ids.delete(id);
        if (message && ids.size > 0) written.add(message.time, [...ids]);
        if (message && stage === 0) {
          const arrivals = output.arrivals?.filter((row) => ids.has(row.row_id));
          count(message, { ...output, arrivals, refusal, isRepeat: ids.size === 0 });
        } else {
          const { feed } = message?.delivery ?? NO_DELIVERY;
          const all = output.isLate ? [...flaws, 'snapshot_out_of_order'] : flaws;
          observe({ type: 'findings', feed, flaws: all, isRejected: refusal === 'rejected' });
        }
        if (message) settle(message, refusal === 'rejected');
      }
    },

    async reject(delivery, reason) {
      const isKept = await writer.deadLetter({
        delivery: withoutKeys(delivery),
        reason,
        refusedRows: [],
      });
      const outcome = isKept ? 'dead_lettered' : 'rejected';
      observe({ type: 'message', feed: delivery.feed, outcome, arrivals: [] });
      acknowledger.answerNow(delivery, isKept ? 'ack' : 'nack');
    },

    skipRepeat(delivery) {
      observe({ type: 'message', feed: delivery.feed, outcome: 'duplicate', arrivals: [] });
      acknowledger.answerNow(delivery, 'ack');
    },
  };
}

function filterRows(output: Output, keepsRow: RowFilter): void {
  const { rows, arrivals, madeAt } = output;
  for (const [table, all] of rows)
    rows.set(
      table,
      all.filter((row) => keepsRow(table, row, madeAt)),
    );
  output.arrivals = arrivals?.filter((row) => keepsRow(ARRIVALS, row, madeAt));
}

function withoutKeys(delivery: Delivery): Delivery {
  return { ...delivery, origin: redactEncodedUrls(delivery.origin) };
}

/** The rows to write, and for each output the ids that neither an earlier write nor output had. */
function withoutRepeats(
  outputs: readonly Output[],
  written: WrittenRows,
): { rows: Map<Table, Row[]>; newIds: Map<Output, Set<string>> } {
  const rows = new Map<Table, Row[]>();
  const newIds = new Map<Output, Set<string>>();
  const knownByTime = new Map<Seconds, Set<string>>();
  for (const output of outputs) {
    const time = output.message?.time ?? 0;
    const known = getOrCreate(knownByTime, time, () => written.at(time));
    const ids = new Set<string>();
    const isNew = ({ row_id: id }: Row): boolean => {
      if (known.has(id)) return false;
      known.add(id);
      ids.add(id);
      return true;
    };
    for (const [table, tableRows] of output.rows) {
      const toWrite = getOrCreate(rows, table, () => []);
      for (const row of tableRows) if (isNew(row)) toWrite.push(row);
    }
    // An arrival that is counted but not written, as with --only-enriched, is counted once too.
    output.arrivals?.forEach(isNew);
    newIds.set(output, ids);
  }
  return { rows, newIds };
}
