import { formatAmount, parseAmount } from '../currency.js';
import { valueOf, type Fares } from '../tables.js';
import { changeColumn } from './rows.js';

/** Nothing is rounded. An amount that would have to be stays as it is, and fails the check. */
export function withCurrencyDecimals(fares: Fares): Fares {
  return changeColumn(fares, 'fare_products', 'amount', (amount, row) => {
    const currency = valueOf(row, 'currency');
    const minor = parseAmount(amount, currency);
    return minor === undefined ? undefined : formatAmount(minor, currency);
  });
}
