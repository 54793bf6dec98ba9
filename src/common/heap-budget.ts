import { getHeapStatistics } from 'node:v8';
import { SetupError } from './errors.js';

/** For the young generation and the program itself. */
const RESERVED_BYTES = 96 * 2 ** 20;

/**
 * For input that must be held whole. Call the result with a generous estimate of each piece's
 * bytes. It throws before they would fill the heap, at the same piece on every run.
 * Its `refusal` says what is too large to hold.
 */
export function createHeapBudget(): (bytes: number, refusal: () => string) => void {
  const limit = getHeapStatistics().heap_size_limit;
  let left = Math.max(limit - RESERVED_BYTES, limit / 4);
  return (bytes, refusal) => {
    if ((left -= bytes) >= 0) return;
    throw new SetupError(
      `${refusal()} in the memory that Node.js allows. To raise that, set ` +
        `NODE_OPTIONS=--max-old-space-size=${2 ** Math.ceil(Math.log2((2 * limit) / 2 ** 20))}.`,
    );
  };
}
