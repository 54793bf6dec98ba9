import type { DuckDBConnection } from '@duckdb/node-api';
import { counted } from '../../common/printable.js';
import type { IsoDate } from '../../common/time-zone.js';
import { quoteName } from '../../sql/quote.js';
import { addDays } from '../../tables/days.js';
import { inDaysSql } from '../copy-conditions.js';
import { forgetRemovedInDuckDb } from '../removed-rows.js';
import { ownTables } from './tables.js';

/** From every table that Trackside made in the file. Resolves to what went, for a person. */
export async function deleteRowsBefore(
  connection: DuckDBConnection,
  day: IsoDate,
): Promise<string[]> {
  const deleted: string[] = [];
  for (const table of await ownTables(connection)) {
    const { rowsChanged } = await connection.run(
      `DELETE FROM ${quoteName(table.name)} WHERE ${inDaysSql(table, { to: addDays(day, -1) })}`,
    );
    if (rowsChanged > 0) deleted.push(`${counted(rowsChanged, 'row')} of ${table.name}`);
  }
  await forgetRemovedInDuckDb(connection, day);
  // Only a checkpoint frees the rows' blocks for new ones.
  await connection.run('CHECKPOINT');
  return deleted;
}
