/** From a PostgreSQL column of any type to the text that GTFS has for it. */
import type { FieldDef } from 'pg';
import { quoteName } from '../../sql/quote.js';

/**
 * The settings that a value's text depends on. `lc_monetary` is left as it is: it says how many of
 * a `money` value's stored digits are decimals, and a cast to `numeric` needs that.
 */
export const OUTPUT_SETTINGS = `
  SET LOCAL extra_float_digits = 1;
  SET LOCAL DateStyle = ISO;
  SET LOCAL IntervalStyle = iso_8601;
  SET LOCAL TimeZone = UTC;
  SET LOCAL bytea_output = hex`;

/** For a domain, the server reports the type that it is built on. */
const TYPES = {
  boolean: 16,
  real: 700,
  double: 701,
  money: 790,
  date: 1082,
  interval: 1186,
  numeric: 1700,
};

/** SQL for the column as text. A cast to text also takes the padding off a `char(n)`. */
export function selectAsText({ name, dataTypeID }: FieldDef): string {
  const column = quoteName(name);
  switch (dataTypeID) {
    case TYPES.boolean:
      return `${column}::integer::text`;
    case TYPES.real:
    case TYPES.double:
      // A direct cast to numeric keeps six digits of a real, and the text may have an exponent.
      return `${column}::text::numeric::text`;
    case TYPES.money:
      return `${column}::numeric::text`;
    case TYPES.date:
      return `replace(${column}::text, '-', '')`;
    case TYPES.interval:
      return `extract(epoch FROM ${column})::numeric::text`;
    default:
      return `${column}::text`;
  }
}

/** @param isOwn The column is the agency's own, so the scale of its numbers may mean something. */
export function formatValue(text: string, { name, dataTypeID }: FieldDef, isOwn: boolean): string {
  if (dataTypeID === TYPES.interval) {
    const seconds = withoutTrailingZeros(text);
    return name === 'duration_limit' ? seconds : asTime(seconds);
  }
  const hasScale = dataTypeID === TYPES.numeric || dataTypeID === TYPES.money;
  return hasScale && !isOwn ? withoutTrailingZeros(text) : text;
}

function withoutTrailingZeros(decimal: string): string {
  return decimal.includes('.') ? decimal.replace(/\.?0*$/, '') : decimal;
}

/** A day is 24:00:00, as in GTFS. */
function asTime(seconds: string): string {
  const [, sign = '', whole, fraction = ''] = /^(-?)(\d+)(\.\d+)?$/.exec(seconds) ?? [];
  if (whole === undefined) return seconds;
  const total = Number(whole);
  const parts = [Math.floor(total / 3600), Math.floor(total / 60) % 60, total % 60];
  return sign + parts.map((part) => String(part).padStart(2, '0')).join(':') + fraction;
}
