import { groupBy } from '../../common/collections.js';
import { listed } from '../../common/listed.js';
import { counted } from '../../common/printable.js';
import { quoted } from '../../gtfs/row.js';
import { decimalsOf, parseDecimal } from '../currency.js';
import type { FareFinding } from '../finding.js';
import { valueOf, type Fares } from '../tables.js';
import { cellOf, findingOf } from './codes.js';
import { parseInteger } from './values.js';

export function* checkAmounts(fares: Fares): Generator<FareFinding> {
  const products = fares.get('fare_products');
  if (!products) return;
  for (const row of products.rows) {
    const currency = valueOf(row, 'currency').trim();
    const decimals = decimalsOf(currency);
    const amount = parseDecimal(valueOf(row, 'amount').trim());
    if (decimals === undefined || !amount || amount.scale === decimals) continue;
    const message = `An amount in ${currency} must have exactly ${counted(decimals, 'decimal')}.`;
    yield findingOf('invalid_currency_amount', message, cellOf(products, row, 'amount'));
  }
}

export function* checkDefaultCategories(fares: Fares): Generator<FareFinding> {
  const products = fares.get('fare_products');
  const categories = fares.get('rider_categories');
  if (!products || !categories?.columns.includes('is_default_fare_category')) return;
  const isDefault = new Map(
    categories.rows.map((row) => [
      valueOf(row, 'rider_category_id'),
      parseInteger(valueOf(row, 'is_default_fare_category')) === 1,
    ]),
  );
  const rule = 'A product for several rider categories must have exactly one default among them';
  for (const rows of groupBy(products.rows, (row) => valueOf(row, 'fare_product_id')).values()) {
    const ids = [...new Set(rows.map((row) => valueOf(row, 'rider_category_id')))];
    const defaults = ids.filter((id) => isDefault.get(id));
    if (!rows[0] || ids.length < 2) continue;
    const place = cellOf(products, rows[0], 'fare_product_id');
    if (defaults.length > 1) {
      const message = `${rule}, not ${listed(defaults.map(quoted))}.`;
      yield findingOf('fare_product_with_multiple_default_rider_categories', message, place);
    }
    // A row with no category is for every rider, and so for the default one.
    if (ids.every((id) => isDefault.get(id) === false)) {
      yield findingOf('fare_product_without_default_rider_category', `${rule}.`, place);
    }
  }
}
