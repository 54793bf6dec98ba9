import { isFinal, type Row, type Table } from '../tables/table.js';
import { loadOrRefuse } from './load.js';
import type { WriteResult } from '../tables/write-result.js';

/** One row of each `row_id`: the first final one, else the last. */
export function oneOfEachId(table: Table, rows: readonly Row[]): Row[] {
  const byId = new Map<string, Row>();
  for (const row of rows) {
    const earlier = byId.get(row.row_id);
    if (!earlier || !isFinal(table, earlier)) byId.set(row.row_id, row);
  }
  return [...byId.values()];
}

/** `loadOrRefuse` with the distinct rows. The others count as stored already. */
export async function loadDistinct(
  table: Table,
  ...[rows, loadAll, refusalIn]: Parameters<typeof loadOrRefuse>
): Promise<WriteResult> {
  const distinct = oneOfEachId(table, rows);
  const { alreadyStored = 0, ...rest } = await loadOrRefuse(distinct, loadAll, refusalIn);
  return { ...rest, alreadyStored: alreadyStored + rows.length - distinct.length };
}
