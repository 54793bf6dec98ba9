import { SetupError } from '../../common/errors.js';
import type { Row, Table } from '../../tables/table.js';
import { inBatches } from '../../common/batches.js';
import type { WriteResult } from '../sink.js';
import { HungUpError, type Client, type Failure } from './client.js';
import { bulkLines, indexOf } from './documents.js';

/** Small hosted instances take 10 MB. */
const REQUEST = { items: 1000, bytes: 5_000_000 };
/** One id that is longer fails the whole request. */
const MAX_ID_BYTES = 512;
/** These have status 400 like a bad value, though the fault is the index's or the cluster's. */
const NOT_THE_ROW =
  /^(?:index_closed|invalid_index_name|validation)_exception|^illegal_argument_exception: (?:Validation Failed|pipeline with id|only write ops|no write index)/;

interface Entry {
  row: Row;
  lines: string;
  bytes: number;
}

interface Item {
  _id?: string;
  status?: number;
  error?: Failure;
}

type BulkReply = { items: ({ create?: Item; index?: Item } | null)[] };

/** Sends rows of distinct ids, and accounts for those that were not stored. */
export async function sendRows(
  client: Client,
  stem: string,
  table: Table,
  rows: readonly Row[],
  isMonthly = false,
): Promise<WriteResult> {
  const refused: NonNullable<WriteResult['refused']> = [];
  /** A row leaves only on the server's word, so whatever goes wrong, the rest are sent again. */
  const owed = new Set(rows);
  let alreadyStored = 0;
  let cause: Error | undefined;

  function refuse(row: Row, reason: string): void {
    refused.push({ row, reason });
    owed.delete(row);
  }

  function defer(error: Error): void {
    if (!(cause instanceof SetupError)) cause = error;
  }

  function settle(row: Row, { status = 0, error }: Item = {}): void {
    const isRepeat = status === 409 && error?.type === 'version_conflict_engine_exception';
    if (isRepeat || ((status === 200 || status === 201) && !error)) {
      if (isRepeat) alreadyStored++;
      owed.delete(row);
      return;
    }
    const reply = { status, body: { error } };
    const isBadRow = status === 400 && error && !NOT_THE_ROW.test(`${error.type}: ${error.reason}`);
    if (isBadRow) refuse(row, client.reasonIn(reply));
    else defer(client.errorFor(reply, 'write to'));
  }

  async function send(entries: Entry[]): Promise<void> {
    const body = entries.map(({ lines }) => lines).join('');
    const reply = await client
      .request<BulkReply>('POST', '/_bulk', body)
      .catch((error: unknown) => {
        // A proxy that hangs up on a request that is too large may lose its own 413 in doing so.
        if (!(error instanceof HungUpError) || entries.length === 1) throw error;
      });
    if (!reply || reply.status === 413) return sendInHalves(entries);
    const listed = reply.status === 200 ? reply.body?.items : undefined;
    const items = Array.isArray(listed) ? listed.map((item) => item?.create ?? item?.index) : [];
    const isAnswer =
      items.length === entries.length &&
      entries.every(({ row }, i) => items[i]?._id === row.row_id);
    if (!isAnswer) throw client.errorFor(reply, 'write to');
    entries.forEach(({ row }, i) => settle(row, items[i]));
  }

  async function sendInHalves(entries: Entry[]): Promise<void> {
    const [first, second] = entries;
    if (first && !second) {
      refuse(first.row, `The row is too large for the server: ${first.bytes} bytes (HTTP 413).`);
      return;
    }
    const middle = Math.ceil(entries.length / 2);
    await send(entries.slice(0, middle));
    await send(entries.slice(middle));
  }

  function* entries(): Generator<Entry> {
    for (const row of rows) {
      const lines = bulkLines((day) => indexOf(stem, day, isMonthly), table, row);
      const isIdValid = Buffer.byteLength(row.row_id) <= MAX_ID_BYTES;
      if (isIdValid) yield { row, lines, bytes: Buffer.byteLength(lines) };
      else refuse(row, `The row_id is longer than the ${MAX_ID_BYTES} bytes of an _id.`);
    }
  }

  try {
    for await (const batch of inBatches(entries(), ({ bytes }) => bytes, REQUEST))
      await send(batch);
  } catch (error) {
    // The rest are not tried: in an outage each would wait out a deadline of its own.
    defer(error as Error);
  }
  return { refused, alreadyStored, ...(cause && { deferred: { rows: [...owed], cause } }) };
}
