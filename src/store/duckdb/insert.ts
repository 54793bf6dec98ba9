import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { messageOf } from '../../common/errors.js';
import { withTempFolder } from '../../common/temp-folder.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import type { DayScope } from '../../tables/days.js';
import { wellFormedJson } from '../../tables/json.js';
import { isPartitionedByDate, partitionTime, type Row, type Table } from '../../tables/table.js';
import type { WriteResult } from '../../tables/write-result.js';
import { inScopeSql, replacesSql } from '../copy-conditions.js';
import { loadDistinct, requireAllTaken } from '../load.js';
import { recordRemovedInDuckDb, removedIdsSql } from '../removed-rows.js';
import { readJsonLines } from './column-types.js';
import { createTemporaryTable } from './tables.js';

/** The errors that a value causes, as opposed to the file or the machine. */
const BAD_VALUE = /^(Conversion|Constraint) Error|^Invalid Input Error.*rows\.ndjson/;

/**
 * Inserts the rows whose `row_id` is new, and replaces the copies that they beat.
 * @param elsewhere Older rows outside the table that count as stored, as SQL that can follow FROM.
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

/** Runs `use` with the rows in a temporary table, whose quoted name it is given. */
export async function withStagedRows<Result>(
  connection: DuckDBConnection,
  table: Table,
  batches: AsyncIterable<readonly Row[]>,
  use: (staged: string) => Promise<Result>,
): Promise<Result> {
  const staged = { ...table, name: 'trackside_staged' };
  await createTemporaryTable(connection, staged);
  try {
    for await (const rows of batches) requireAllTaken(await storeRows(connection, staged, rows));
    return await use(quoteName(staged.name));
  } finally {
    await connection.run(`DROP TABLE ${quoteName(staged.name)}`);
  }
}

/** Whether `staged` takes a stored row's place. A row may be stored under another feed's name. */
export const isReplacedSql = (table: Table, scope: DayScope, staged: string): string =>
  `coalesce(${inScopeSql(table, scope)}, false)
   OR (${inScopeSql(table, { ...scope, where: {} })} AND coalesce(row_id IN (SELECT row_id FROM ${staged}), false))`;

/** In one transaction. */
export function replaceRows(
  connection: DuckDBConnection,
  table: Table,
  scope: DayScope,
  batches: AsyncIterable<readonly Row[]>,
): Promise<void> {
  const name = quoteName(table.name);
  return withStagedRows(connection, table, batches, async (staged) => {
    await connection.run('BEGIN');
    try {
      await recordRemovedInDuckDb(
        connection,
        table,
        scope.day,
        removedIdsSql(table, scope, name, staged),
      );
      await connection.run(`DELETE FROM ${name} WHERE ${isReplacedSql(table, scope, staged)}`);
      await connection.run(`INSERT INTO ${name} BY NAME FROM ${staged}; COMMIT`);
    } catch (error) {
      await connection.run('ROLLBACK').catch(() => undefined);
      throw error;
    }
  });
}

/** Rows travel as a file so that DuckDB's threads convert the values, not the event loop. */
function loadRows(
  connection: DuckDBConnection,
  statement: string,
  rows: readonly Row[],
): Promise<number> {
  return withTempFolder(async (folder) => {
    const file = join(folder, 'rows.ndjson');
    // Each asynchronous step would wait its turn behind the decoding of the next batch.
    writeFileSync(file, rows.map(wellFormedJson).join('\n'));
    return (await connection.run(statement, [file])).rowsChanged;
  });
}

/**
 * Copies share their partition time, so only the stored rows of the batch's own span are searched.
 * A unique index would do the same job with memory that grows with the file.
 */
function insertStatement(table: Table, rows: readonly Row[], elsewhere?: string): string {
  const isCopy = `stored.row_id = batch.row_id AND ${spanCondition(table, rows)}`;
  const replaces = replacesSql(table, 'batch', 'stored');
  const batch = `
    FROM ${readJsonLines(table, '$1')} AS batch
    ${elsewhere ? `ANTI JOIN ${elsewhere} AS stored ON ${isCopy} AND NOT ${replaces}` : ''}`;
  return `
    MERGE INTO ${quoteName(table.name)} AS stored USING (${batch}) AS batch ON ${isCopy}
    WHEN MATCHED AND ${replaces} THEN UPDATE BY NAME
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
