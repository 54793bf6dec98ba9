/** What a transfer rule has to charge for a discount to come off one fare product. */
import { formatAmount, parseAmount } from '../currency.js';
import { type FareRow, valueOf } from '../tables.js';
import { distinct, newRow, sortedRows } from './rows.js';

export interface Charge {
  /** `fare_transfer_type`: 1 adds the product to both fares, and 0 to the first alone. */
  type: '0' | '1';
  /** The id that its product should have. Charges with the same id are the same. */
  id: string;
  /** The product's rows, without their id. None if the second fare is already nothing. */
  rows: readonly FareRow[];
  /** Whether the discount is more than the fare, for any rider. */
  capped: boolean;
}

/** `product` is all the rows of one product. Undefined if it has none, or an unreadable price. */
export function chargeFor(discount: string, product: readonly FareRow[]): Charge | undefined {
  const prices = [];
  for (const row of sortedRows(product, ['rider_category_id', 'fare_media_id', 'amount'])) {
    const currency = valueOf(row, 'currency');
    const fare = parseAmount(valueOf(row, 'amount'), currency);
    const full = parseAmount(discount, currency);
    if (fare === undefined || full === undefined) return undefined;
    // A rider is never paid to transfer.
    const most = fare > 0n ? fare : 0n;
    prices.push({ row, currency, fare, full, off: full < most ? full : most });
  }
  const [first] = prices;
  if (!first) return undefined;
  const capped = prices.some(({ off, full }) => off < full);
  const { row, currency, off, full } = first;

  if (prices.every((price) => price.off === off && price.currency === currency)) {
    const id = `discount:${formatAmount(off, currency)}:${currency}`;
    const amount = formatAmount(-off, currency);
    const values = { fare_product_name: 'Transfer discount', amount, currency };
    return { type: '1', id, capped, rows: off ? [newRow(`fare_product_id ${id}`, values)] : [] };
  }

  // A rider may qualify for several rows, and could set one row's discount against another's
  // lower fare. Stating what is left to pay rules that out.
  const id = `transfer:${valueOf(row, 'fare_product_id')}:${formatAmount(full, currency)}`;
  const rows = prices.map((price) =>
    newRow(`fare_product_id ${id}`, {
      fare_product_name: `${valueOf(price.row, 'fare_product_name') || 'Fare'} after a transfer`,
      rider_category_id: valueOf(price.row, 'rider_category_id'),
      fare_media_id: valueOf(price.row, 'fare_media_id'),
      amount: formatAmount(price.fare - price.off, price.currency),
      currency: price.currency,
    }),
  );
  return { type: '0', id, capped, rows };
}

/** Those of the rows that have a readable price: the checker reports the rest. */
export const currenciesOf = (products: readonly FareRow[]): string[] =>
  distinct(
    products
      .filter((row) => parseAmount(valueOf(row, 'amount'), valueOf(row, 'currency')) !== undefined)
      .map((row) => valueOf(row, 'currency')),
  );
