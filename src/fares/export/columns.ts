import { SetupError } from '../../common/errors.js';
import { listed } from '../../common/listed.js';
import { REFERENCE } from '../reference.js';
import type { Fares, FareTableName } from '../tables.js';
import { AMOUNT, COUNT, FROM, TO } from '../transfers/discounts.js';

export const RUNBOARD = 'runboard_id';

/** Every export has their files. */
export const REQUIRED_TABLES: readonly FareTableName[] = [
  'fare_products',
  'fare_media',
  'fare_leg_rules',
  'fare_transfer_rules',
];

/** A scheduling database's tables. Their files have these headers, whatever the columns' order. */
const USUAL_HEADERS: Partial<Record<FareTableName, readonly string[]>> = {
  fare_products: ['fare_product_id', 'fare_product_name', 'fare_media_id', 'amount', 'currency'],
  fare_media: ['fare_media_id', 'fare_media_name', 'fare_media_type'],
  fare_leg_rules: ['leg_group_id', 'network_id', 'from_area_id', 'to_area_id', 'fare_product_id'],
};

const DISCOUNT_COLUMNS = [FROM, TO, COUNT, AMOUNT];

/** Neither the reference nor the export gives it a meaning. */
export function isOwnColumn(table: FareTableName, column: string): boolean {
  const known = [...REFERENCE[table].columns.map(({ name }) => name), RUNBOARD];
  if (table === 'fare_transfer_rules') known.push(...DISCOUNT_COLUMNS);
  return !known.includes(column);
}

/** Discounts that lack a column would otherwise be taken for GTFS rules that lack them all. */
export function requireDiscountColumns(fares: Fares): void {
  const columns = fares.get('fare_transfer_rules')?.columns ?? [];
  const missing = DISCOUNT_COLUMNS.filter((column) => !columns.includes(column));
  const hasDiscounts = [FROM, TO, AMOUNT].some((column) => columns.includes(column));
  if (!hasDiscounts || missing.length === 0 || columns.includes('fare_transfer_type')) return;
  throw new SetupError(
    `fare_transfer_rules holds discounts between routes, but lacks ${listed(missing)}.`,
  );
}

/** A table's columns are its file's, but that `runboard_id` goes and products gain `fare_media_id`. */
export function withFileColumns(fares: Fares): Fares {
  return new Map(
    [...fares].map(([name, table]) => [name, { ...table, columns: headerOf(name, table.columns) }]),
  );
}

function headerOf(table: FareTableName, stored: readonly string[]): readonly string[] {
  const columns = stored.filter((column) => column !== RUNBOARD);
  if (table === 'fare_products' && !columns.includes('fare_media_id')) {
    columns.splice(Math.max(columns.indexOf('amount'), 0), 0, 'fare_media_id');
  }
  const usual = USUAL_HEADERS[table];
  const isUsual = usual?.length === columns.length && usual.every((each) => columns.includes(each));
  return isUsual ? usual : columns;
}
