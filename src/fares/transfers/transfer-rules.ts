import { groupBy } from '../../common/collections.js';
import { type FareRow, valueOf } from '../tables.js';
import { type Charge, chargeFor } from './charges.js';
import {
  AMOUNT,
  bestFirst,
  COUNT,
  type Discount,
  type Report,
  TO,
  UNLIMITED,
} from './discounts.js';
import { groupLegRules, type LegGroup } from './leg-groups.js';
import type { LegRule } from './leg-rules.js';
import { changed, distinct, idsBesides, newRow } from './rows.js';

export const TRANSFER_RULE_COLUMNS = [
  'from_leg_group_id',
  'to_leg_group_id',
  'transfer_count',
  'duration_limit',
  'duration_limit_type',
  'fare_transfer_type',
  'fare_product_id',
];

/** The transfer rules, the leg rules in the groups that they name, and the products to add. */
export function writeTransferRules(
  discounts: readonly Discount[],
  legRules: readonly LegRule[],
  products: ReadonlyMap<string, readonly FareRow[]>,
  report: Report,
): { transferRules: FareRow[]; legRules: FareRow[]; products: FareRow[] } {
  const productOf = ({ row }: LegRule): string => valueOf(row, 'fare_product_id');
  const charge = (amount: string, product: string): Charge | undefined =>
    chargeFor(amount, products.get(product) ?? []);

  const arriving = groupBy(discounts, ({ to }) => to);
  const { rows, groups } = groupLegRules(legRules, (rule) =>
    distinct(rule.ends.flatMap((end) => arriving.get(end) ?? []).map(({ amount }) => amount)).map(
      (amount) => charge(amount, productOf(rule))?.id,
    ),
  );
  const groupsOf = byEnd(groups);
  const rulesOf = byEnd(legRules);

  const newId = idsBesides([...products.keys(), ...legRules.map(productOf)]);
  const productIds = new Map<string, string>();
  const newProducts: FareRow[] = [];
  const productFor = ({ id, rows }: Charge): string => {
    if (rows.length === 0) return '';
    const known = productIds.get(id);
    if (known) return known;
    const productId = newId(id);
    productIds.set(id, productId);
    newProducts.push(...rows.map((row) => changed(row, { fare_product_id: productId })));
    return productId;
  };

  const transferRules = new Map<string, FareRow>();
  for (const discount of discounts.toSorted(bestFirst)) {
    const { row, amount, count } = discount;
    let losesCount = false;
    let overlaps = false;
    for (const to of groupsOf(discount.to)) {
      const toCharge = charge(amount, to.product);
      if (!toCharge) continue;
      for (const from of groupsOf(discount.from)) {
        const pair = JSON.stringify([from.id, to.id]);
        if (transferRules.has(pair)) {
          overlaps = true;
          continue;
        }
        losesCount ||= from !== to && count !== UNLIMITED;
        const values = {
          from_leg_group_id: from.id,
          to_leg_group_id: to.id,
          transfer_count: from === to ? count : '',
          fare_transfer_type: toCharge.type,
          fare_product_id: productFor(toCharge),
        };
        transferRules.set(pair, newRow(row.place, values));
      }
    }

    const fares = distinct(rulesOf(discount.to).map(productOf));
    const unpriced = fares.filter((product) => !charge(amount, product));
    const capped = fares.filter((product) => charge(amount, product)?.capped);
    if (unpriced.length > 0) {
      const message = `The discount is not taken off ${unpriced.join(', ')}, for want of a price.`;
      report('warning', 'discount_without_fare', message, { row, column: TO });
    }
    if (capped.length > 0) {
      const message = `This is more than the price of ${capped.join(', ')}, so that second ride is free and no more.`;
      report('info', 'discount_capped', message, { row, column: AMOUNT });
    }
    if (overlaps) {
      const message = 'Another row covers some of these transfers and takes as much off, or more.';
      report('warning', 'overlapping_discounts', message, { row, column: AMOUNT });
    }
    if (losesCount) {
      const message =
        'GTFS counts transfers only within one leg group. Between groups, the discount is given every time.';
      report('warning', 'transfer_count_not_expressible', message, { row, column: COUNT });
    }
  }
  return { transferRules: [...transferRules.values()], legRules: rows, products: newProducts };
}

function byEnd<T extends LegRule | LegGroup>(items: readonly T[]): (end: string) => T[] {
  const index = groupBy(
    items.flatMap((item) => item.ends.map((end) => ({ end, item }))),
    ({ end }) => end,
  );
  return (end) => (index.get(end) ?? []).map(({ item }) => item);
}
