import type { Row } from './table.js';

/**
 * Every row that is named in neither list is durably stored, or will be by the sink's `flush`. Both
 * hold the caller's own objects.
 */
export interface WriteResult {
  /** Rows that the destination will never take. */
  refused?: { row: Row; reason: string }[];
  /** Rows to send again later, and what stood in their way. */
  deferred?: { rows: Row[]; cause: Error };
  /** How many rows the destination already had, where it can tell. */
  alreadyStored?: number;
}
