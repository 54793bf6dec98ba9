import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { messageOf } from '../../common/errors.js';
import { isPartitionedByDate, partitionTime, type Row, type Table } from '../../tables/table.js';
import { wellFormedJson } from '../../tables/json.js';
import { loadDistinct } from '../repeats.js';
import type { WriteResult } from '../../tables/write-result.js';
import { columnType } from './column-types.js';
import { quoteName, quoteText } from '../../sql/quote.js';

/** The errors that a value causes, as opposed to the file or the machine. */
const BAD_VALUE = /^(Conversion|Constraint) Error|^Invalid Input Error.*rows\.ndjson/;

/**
 * Inserts the rows whose `row_id` is new, and replaces those that were not final.
 * @param elsewhere Rows outside the table that count as stored, as SQL that can follow FROM.
 */
export function storeRows(
  connection: DuckDBConnection,
  table: Table,
  rows: readonly Row[],
  elsewhere?: string,
): Promise<WriteResult> {
  return loadDistinct(
    table,
    rows,
    (some) => loadRows(connection, insertStatement(table, some, elsewhere), some),
    (error) => (BAD_VALUE.test(messageOf(error)) ? messageOf(error) : undefined),
  );
}

/** Rows travel as a file so that DuckDB's threads convert the values, not the event loop. */
async function loadRows(
  connection: DuckDBConnection,
  statement: string,
  rows: readonly Row[],
): Promise<number> {
  const folder = mkdtempSync(join(tmpdir(), 'trackside-batch-'));
  try {
    const file = join(folder, 'rows.ndjson');
    // Each asynchronous step would wait its turn behind the decoding of the next batch.
    writeFileSync(file, rows.map(wellFormedJson).join('\n'));
    const result = await connection.run(statement, [file]);
    return result.rowsChanged;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/**
 * Repeats share their partition time, so only the stored rows of the batch's own span are searched.
 * A unique index would do the same job with memory that grows with the file.
 */
function insertStatement(table: Table, rows: readonly Row[], elsewhere?: string): string {
  const name = quoteName(table.name);
  const types = table.columns.map((c) => `${quoteText(c.name)}: ${quoteText(columnType(c))}`);
  const inSpan = spanCondition(table, rows);
  const final = table.finalWhen && quoteName(table.finalWhen);
  const without = (store: string): string =>
    `ANTI JOIN (SELECT row_id FROM ${store} AS stored WHERE ${inSpan} AND ${final ?? 'true'})
     USING (row_id)`;
  const batch = `
    FROM read_json($1, format = 'newline_delimited', hive_partitioning = false,
                   columns = {${types.join(', ')}})
    ${elsewhere ? without(elsewhere) : ''}`;
  if (!final) return `INSERT INTO ${name} BY NAME ${batch} ${without(name)}`;
  return `
    MERGE INTO ${name} AS stored USING (${batch}) AS batch
    ON stored.row_id = batch.row_id AND ${inSpan}
    WHEN MATCHED AND NOT stored.${final} THEN UPDATE BY NAME
    WHEN NOT MATCHED THEN INSERT BY NAME`;
}

/** Dates are listed, so that one trip of long ago does not bring in all the days since. */
function spanCondition(table: Table, rows: readonly Row[]): string {
  const time = `stored.${quoteName(table.partitionBy)}`;
  if (isPartitionedByDate(table)) {
    const dates = new Set(rows.map((row) => partitionTime(table, row)));
    return `${time} IN (${[...dates].map((date) => `DATE ${quoteText(date)}`).join(', ')})`;
  }
  const { fromMs, beforeMs } = timeSpan(table, rows);
  return `${time} >= epoch_ms(${fromMs})::TIMESTAMPTZ AND ${time} < epoch_ms(${beforeMs})::TIMESTAMPTZ`;
}

function timeSpan(table: Table, rows: readonly Row[]): { fromMs: number; beforeMs: number } {
  let [first, last] = [Infinity, -Infinity];
  for (const time of new Set(rows.map((row) => partitionTime(table, row)))) {
    const ms = Date.parse(time);
    if (ms < first) first = ms;
    if (ms > last) last = ms;
  }
  // `Date.parse` drops microseconds, hence the extra millisecond.
  return first <= last ? { fromMs: first, beforeMs: last + 1 } : { fromMs: 0, beforeMs: 0 };
}
