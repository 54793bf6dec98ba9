/** The agency's own form of `fare_transfer_rules`: so much off the second of two routes. */
import { groupBy } from '../../common/collections.js';
import { parseDecimal } from '../currency.js';
import type { FareFinding } from '../finding.js';
import { type FareRow, type FareTable, valueOf } from '../tables.js';
import { sortedRows } from './rows.js';

export const FROM = 'transfer_from_route';
export const TO = 'transfer_to_route';
export const COUNT = 'transfer_count';
export const AMOUNT = 'discount_amount';
const COLUMNS = [FROM, TO, COUNT, AMOUNT];

export const UNLIMITED = '-1';

export interface Discount {
  row: FareRow;
  from: string;
  to: string;
  /** As GTFS has it. */
  count: string;
  /** Above zero, in the currency of whichever fare it is taken off. */
  amount: string;
}

/** Records a finding on the table of discounts, or on one value in it. */
export type Report = (
  severity: FareFinding['severity'],
  code: string,
  message: string,
  at?: { row?: FareRow; column: string },
) => void;

export const holdsDiscounts = (table: FareTable): boolean =>
  COLUMNS.every((column) => table.columns.includes(column));

/** Puts the discount that a rider would choose first. */
export const bestFirst = (a: Discount, b: Discount): number => Number(b.amount) - Number(a.amount);

/** At most one for each pair of routes. Every row that gives none is reported. */
export function readDiscounts(table: FareTable, report: Report): Discount[] {
  for (const column of table.columns) {
    if (COLUMNS.includes(column) || table.rows.every((row) => !valueOf(row, column))) continue;
    const message = 'This column has no bearing on the transfer rules, and is not exported.';
    report('warning', 'discount_column_ignored', message, { column });
  }
  const discounts = sortedRows(table.rows, COLUMNS).flatMap((row) => readRow(row, report));
  const pairs = groupBy(discounts, ({ from, to }) => JSON.stringify([from, to]));
  return [...pairs.values()].flatMap((rivals) => bestOf(rivals, report) ?? []);
}

function readRow(row: FareRow, report: Report): [Discount] | [] {
  const leaveOut = (
    severity: FareFinding['severity'],
    code: string,
    column: string,
    reason: string,
  ): [] => {
    report(severity, code, `${reason} The row is left out.`, { row, column });
    return [];
  };
  const amount = valueOf(row, AMOUNT).trim();
  const count = valueOf(row, COUNT).trim().replace(/\.0*$/, '') || UNLIMITED;

  const missing = [FROM, TO].find((column) => !valueOf(row, column));
  if (missing) {
    const reason = 'A discount needs both routes: an empty one is not taken to mean any route.';
    return leaveOut('error', 'missing_required_field', missing, reason);
  }
  if (!amount) return leaveOut('warning', 'discount_without_effect', AMOUNT, 'No amount is given.');
  if (!parseDecimal(amount)) {
    return leaveOut('error', 'invalid_currency_amount', AMOUNT, 'A discount is a decimal number.');
  }
  if (Number(amount) < 0) {
    const reason = 'A discount is what comes off the second fare, so it cannot be negative.';
    return leaveOut('error', 'number_out_of_range', AMOUNT, reason);
  }
  if (Number(amount) === 0) {
    return leaveOut('info', 'discount_without_effect', AMOUNT, 'A rider pays both fares in full.');
  }
  if (count === '0') {
    return leaveOut('warning', 'discount_without_effect', COUNT, 'It applies to no transfer.');
  }
  if (!/^(-1|[1-9]\d*)$/.test(count)) {
    const reason = 'A count is 1 or more, or else -1 or empty for no limit.';
    return leaveOut('error', 'fare_transfer_rule_invalid_transfer_count', COUNT, reason);
  }
  return [{ row, from: valueOf(row, FROM), to: valueOf(row, TO), count, amount }];
}

function bestOf(rivals: Discount[], report: Report): Discount | undefined {
  const [best, ...others] = rivals.sort(bestFirst);
  if (!best) return undefined;
  for (const other of others) {
    const at = { row: other.row, column: AMOUNT };
    if (bestFirst(best, other) === 0 && best.count === other.count) {
      report('info', 'duplicate_discount', 'Another row says the same, and is written.', at);
    } else {
      const message = `The same two routes also have ${best.amount} off with a count of ${best.count}. This row is left out.`;
      report('error', 'duplicate_key', message, at);
    }
  }
  return best;
}
