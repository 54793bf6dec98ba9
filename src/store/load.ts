import { SetupError } from '../common/errors.js';
import { winningCopies } from '../tables/copies.js';
import type { Row, Table } from '../tables/table.js';
import type { WriteResult } from '../tables/write-result.js';

/**
 * For a destination that takes a batch whole or not at all. One bad value fails a whole load, so
 * such a batch is halved until the row stands alone.
 * @param loadAll Resolves to how many of the rows were new.
 * @param refusalIn The reason, when a value is to blame and not the destination.
 */
export async function loadOrRefuse(
  batch: readonly Row[],
  loadAll: (rows: readonly Row[]) => Promise<number>,
  refusalIn: (error: unknown) => string | undefined,
): Promise<WriteResult> {
  const refused: NonNullable<WriteResult['refused']> = [];

  async function load(rows: readonly Row[]): Promise<number> {
    try {
      return await loadAll(rows);
    } catch (error) {
      const reason = refusalIn(error);
      if (reason === undefined) throw error;
      if (rows.length === 1) {
        refused.push(...rows.map((row) => ({ row, reason })));
        return 0;
      }
      const middle = Math.ceil(rows.length / 2);
      return (await load(rows.slice(0, middle))) + (await load(rows.slice(middle)));
    }
  }

  const added = batch.length === 0 ? 0 : await load(batch);
  const alreadyStored = batch.length - added - refused.length;
  return refused.length > 0 ? { refused, alreadyStored } : { alreadyStored };
}

/** `loadOrRefuse` with the winning copies. The others count as stored already. */
export async function loadDistinct(
  table: Table,
  ...[rows, loadAll, refusalIn]: Parameters<typeof loadOrRefuse>
): Promise<WriteResult> {
  const distinct = winningCopies(table, rows);
  const { alreadyStored = 0, ...rest } = await loadOrRefuse(distinct, loadAll, refusalIn);
  return { ...rest, alreadyStored: alreadyStored + rows.length - distinct.length };
}

/** For a day that is replaced: a row that is left out would be lost, so nothing may change. */
export function requireAllTaken({ refused }: WriteResult): void {
  if (refused?.[0])
    throw new SetupError(`A row was refused, so its day is not replaced: ${refused[0].reason}`);
}
