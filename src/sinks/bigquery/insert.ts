import { SetupError, TracksideError } from '../../common/errors.js';
import { isProvisional } from '../../tables/copies.js';
import { rowId } from '../../tables/row-id.js';
import { type Row, type Table } from '../../tables/table.js';
import { schemaMismatch, tableId, type Dataset } from '../../clients/bigquery/errors.js';
import { inBatches } from '../../common/batches.js';
import type { WriteResult } from '../sink.js';
import { wellFormedJson } from '../../tables/json.js';

/** BigQuery's limit is 10 MB, measured after a translation of its own. */
const REQUEST = { items: 500, bytes: 9_000_000 };
const MAX_INSERT_ID_LENGTH = 128;
const CONCURRENT_REQUESTS = 4;

/** Marked `invalid` like a bad value, though the fault is the table's. */
const MISSING_COLUMN = /no such field/i;

interface RowErrors {
  index: number;
  errors?: { reason?: string; location?: string; message?: string }[];
}

export interface Entry {
  insertId: string;
  json: Row;
}

export interface InsertReply {
  insertErrors?: RowErrors[];
}

export type InsertAll = (entries: Entry[]) => Promise<InsertReply>;

/**
 * Sends the rows, and accounts for those that were not stored.
 * @param lacking Columns that the table does not have yet, and that are left out.
 */
export async function insertRows(
  insertAll: InsertAll,
  checkSchema: () => Promise<void>,
  target: Dataset,
  table: Table,
  rows: readonly Row[],
  lacking: readonly string[] = [],
): Promise<WriteResult> {
  const leftOut = Object.fromEntries(lacking.map((name) => [name, undefined]));
  const refused: WriteResult['refused'] = [];
  const rejected: typeof refused = [];
  const deferred: { rows: Row[]; cause: Error }[] = [];

  const entries = rows.flatMap((row) => {
    const entry = { insertId: insertIdOf(table, row), json: { ...row, ...leftOut } as Row };
    const bytes = Buffer.byteLength(wellFormedJson(entry)) + ','.length;
    const reason = whyUnsendable(row, bytes);
    if (reason) refused.push({ row, reason });
    return reason ? [] : { row, entry, bytes };
  });
  const unsent: (typeof entries)[] = [];
  for await (const request of inBatches(entries, ({ bytes }) => bytes, REQUEST))
    unsent.push(request);

  function classify(row: Row, errors: RowErrors['errors'] = []): void {
    const invalid = errors.filter(({ reason }) => reason === 'invalid');
    const missing = invalid.find(({ message }) => MISSING_COLUMN.test(message ?? ''));
    if (missing) {
      const cause = schemaMismatch([describe(missing)], target, table);
      deferred.push({ rows: [row], cause });
    } else if (invalid.length > 0) {
      rejected.push({ row, reason: invalid.map(describe).join('; ') });
    } else {
      const reasons = errors.map(({ reason }) => reason).join(', ');
      const message = `BigQuery did not take every row for ${tableId(target, table)}: ${reasons}`;
      deferred.push({ rows: [row], cause: new TracksideError(message) });
    }
  }

  async function sendUntilDone(): Promise<void> {
    for (let request = unsent.shift(); request; request = unsent.shift()) {
      try {
        const { insertErrors = [] } = await insertAll(request.map(({ entry }) => entry));
        for (const { index, errors } of insertErrors) {
          const row = request[index]?.row;
          if (!row) throw new TracksideError('BigQuery reported on a row that was not sent.');
          classify(row, errors);
        }
      } catch (error) {
        // The rest are not tried: in an outage each would wait out a deadline of its own.
        const failed = [request, ...unsent.splice(0)].flat();
        deferred.push({ rows: failed.map(({ row }) => row), cause: error as Error });
      }
    }
  }

  await Promise.all(Array.from({ length: CONCURRENT_REQUESTS }, sendUntilDone));
  try {
    // A refusal is final, and a table altered since `open` makes good rows look invalid.
    if (rejected.length > 0) await checkSchema();
    for (const refusal of rejected) refused.push(refusal);
  } catch (error) {
    deferred.push({ rows: rejected.map(({ row }) => row), cause: error as Error });
  }
  const { cause } = deferred.find((part) => part.cause instanceof SetupError) ?? deferred[0] ?? {};
  return {
    ...(refused.length > 0 && { refused }),
    ...(cause && { deferred: { rows: deferred.flatMap((part) => part.rows), cause } }),
  };
}

/** BigQuery may drop a row whose `insertId` it has just seen, which a replacement must escape. */
function insertIdOf(table: Table, row: Row): string {
  return isProvisional(table, row) ? rowId(wellFormedJson(row)) : row.row_id;
}

function whyUnsendable(row: Row, bytes: number): string | undefined {
  if (bytes > REQUEST.bytes) {
    return `The row is too large: ${bytes} bytes, where a request holds ${REQUEST.bytes}.`;
  }
  if (row.row_id.length > MAX_INSERT_ID_LENGTH) {
    return `The row_id is longer than the ${MAX_INSERT_ID_LENGTH} characters of an insertId.`;
  }
  return undefined;
}

function describe({ location, message }: { location?: string; message?: string }): string {
  const text = (message ?? 'invalid').replace(/\.$/, '');
  return location && !text.includes(location) ? `${location}: ${text}` : text;
}
