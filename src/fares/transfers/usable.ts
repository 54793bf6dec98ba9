import { compareText } from '../../common/collections.js';
import { parseAmount } from '../currency.js';
import { type FareRow, valueOf } from '../tables.js';
import { currenciesOf } from './charges.js';
import { AMOUNT, type Discount, FROM, type Report, TO } from './discounts.js';
import type { End, Obstacle } from './ends.js';
import { distinct, valuesIn } from './rows.js';

/** The discounts that GTFS can state, and their ends. The others are reported. */
export function usableDiscounts(
  all: readonly Discount[],
  findEnd: (name: string) => End | Obstacle,
  products: ReadonlyMap<string, readonly FareRow[]>,
  report: Report,
): { discounts: Discount[]; ends: End[] } {
  const names = distinct(all.flatMap(({ from, to }) => [from, to]));
  const found = new Map(names.map((name) => [name, findEnd(name)]));
  const used = new Set<End>();

  const endAt = (row: FareRow, column: string): End | undefined => {
    const end = found.get(valueOf(row, column));
    if (!end || 'kind' in end) return end;
    report(end.severity, end.code, `${end.message} The discount is left out.`, { row, column });
    return undefined;
  };
  const use = (end: End, row: FareRow, column: string): void => {
    if (end.assumption && !used.has(end)) {
      report('warning', 'discount_route_assumed', end.assumption, { row, column });
    }
    used.add(end);
  };

  const discounts = all.filter((discount) => {
    const { row, amount } = discount;
    const from = endAt(row, FROM);
    const to = discount.to === discount.from ? from : endAt(row, TO);
    if (!from || !to) return false;

    const at = { row, column: AMOUNT };
    const currencies = currenciesOf(
      valuesIn(to.rules, 'fare_product_id').flatMap((id) => products.get(id) ?? []),
    );
    const inexact = currencies.find((currency) => parseAmount(amount, currency) === undefined);
    if (inexact) {
      const message = `This is no exact amount of ${inexact}, and is never rounded. The discount is left out.`;
      report('error', 'invalid_currency_amount', message, at);
      return false;
    }
    if (currencies.length > 1) {
      const message = `The discount has no currency, so the same number comes off fares in ${currencies.join(' and ')}.`;
      report('warning', 'discount_currency_assumed', message, at);
    }
    use(from, row, FROM);
    use(to, row, TO);
    return true;
  });
  return { discounts, ends: [...used].sort((a, b) => compareText(a.name, b.name)) };
}
