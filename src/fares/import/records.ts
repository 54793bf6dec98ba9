import type { FareRecord } from './incoming.js';

/** The same records as often, in any order. */
export function sameRecords(
  some: readonly FareRecord[],
  others: readonly FareRecord[],
  { exactAmounts }: { exactAmounts: boolean },
): boolean {
  const keyOf = (record: FareRecord): string =>
    [...record]
      .map(([column, value]) => [
        column,
        column === 'amount' && !exactAmounts ? trimmed(value) : value,
      ])
      .map((field) => JSON.stringify(field))
      .sort()
      .join();
  const textOf = (records: readonly FareRecord[]): string => records.map(keyOf).sort().join('\n');
  return some.length === others.length && textOf(some) === textOf(others);
}

/** An agency's own column may give 5.50 back as 5.5 or 5.5000. */
function trimmed(amount: string): string {
  return /^-?\d+\.\d+$/.test(amount) ? amount.replace(/\.?0+$/, '') : amount;
}
