/** A feed's fares in the form that the database is to hold them. */

import { TracksideError } from '../../common/errors.js';
import { printable } from '../../common/printable.js';
import { REQUIRED_TABLES } from '../export/columns.js';
import { REFERENCE, type ReferenceColumn } from '../reference.js';
import { valueOf, type Fares, type FareTable, type FareTableName } from '../tables.js';
import { faultOfName, PRIORITY, substituteName } from './names.js';

export type ColumnType = 'text' | 'numeric' | 'integer';

export interface Column {
  name: string;
  type: ColumnType;
}

/** By column. Empty values, which are NULL in the database, are left out. */
export type FareRecord = ReadonlyMap<string, string>;

export interface IncomingTable {
  columns: Column[];
  records: FareRecord[];
  /** False for one of the main tables that is there only so that an export finds it. */
  isInFeed: boolean;
}

export type Incoming = ReadonlyMap<FareTableName, IncomingTable>;

const NUMBER_TYPES: Partial<Record<ReferenceColumn['type'], 'numeric' | 'integer'>> = {
  amount: 'numeric',
  integer: 'integer',
  enum: 'integer',
};

/** What each type gives back exactly as it was written: not `+1`, `01` or `-0.00`. */
const KEPT_AS_WRITTEN = {
  numeric: /^(?!-[0.]*$)-?(0|[1-9]\d{0,99})(\.\d{1,99})?$/,
  integer: /^(0|-?[1-9]\d{0,8})$/,
};

interface Options {
  /** Allows a substitute for a column name that the database cannot hold. */
  force: boolean;
  warn(message: string): void;
}

export function incomingOf(fares: Fares, options: Options): Incoming {
  refusePartialFeed(fares);
  const incoming = new Map<FareTableName, IncomingTable>();
  for (const name of REQUIRED_TABLES) {
    const columns = REFERENCE[name].columns
      .map((column) => column.name)
      .filter((column) => column !== PRIORITY);
    incoming.set(name, {
      ...convert(name, { source: name, columns, rows: [] }, options),
      isInFeed: false,
    });
  }
  for (const [name, table] of fares) {
    // A file without even a header describes no table.
    if (table.columns.length === 0) continue;
    incoming.set(name, { ...convert(name, table, options), isInFeed: true });
  }
  return incoming;
}

/** No flag overrides these, since with --replace they would only delete fares. */
function refusePartialFeed(fares: Fares): void {
  const cut = [...fares.values()].find(({ isIncomplete }) => isIncomplete);
  if (cut)
    throw new TracksideError(`${cut.source} cannot be read to its end, so nothing was imported.`);
  if (fares.get('fare_products')?.rows.length) return;
  throw new TracksideError('The feed has no fare products, so there is nothing to import.');
}

function convert(
  name: FareTableName,
  table: FareTable,
  options: Options,
): Omit<IncomingTable, 'isInFeed'> {
  const columns: Column[] = [];
  const records = table.rows.map(() => new Map<string, string>());
  for (const header of table.columns) {
    const taken = [...table.columns, ...columns.map((column) => column.name)];
    const stored = storedName(header, taken, table.source, options);
    columns.push({ name: stored, type: typeOf(name, table, header, options) });
    table.rows.forEach((row, index) => {
      const value = valueOf(row, header);
      if (value !== '') records[index]?.set(stored, value);
    });
  }
  return { columns, records };
}

function storedName(header: string, taken: string[], source: string, options: Options): string {
  const fault = faultOfName(header);
  if (fault === undefined) return header;
  const substitute = substituteName(header, taken);
  const problem = `The column "${printable(header)}" of ${source} cannot keep its name: ${fault}.`;
  const remedy = `as "${printable(substitute)}"`;
  if (!options.force) {
    throw new TracksideError(`${problem} Rename it, or use --force to store it ${remedy}.`);
  }
  options.warn(`${problem} It is stored, and will be exported, ${remedy}.`);
  return substitute;
}

function typeOf(
  name: FareTableName,
  table: FareTable,
  column: string,
  options: Options,
): ColumnType {
  const reference = REFERENCE[name].columns.find((each) => each.name === column);
  const type = reference && NUMBER_TYPES[reference.type];
  if (type === undefined) return 'text';
  const misfit = table.rows.find(
    (row) => valueOf(row, column) !== '' && !KEPT_AS_WRITTEN[type].test(valueOf(row, column)),
  );
  if (!misfit) return type;
  options.warn(
    `${name}.${column} is stored as text, because the type ${type} would not keep ` +
      `"${printable(valueOf(misfit, column))}" (${table.source}, ${misfit.place}) as it is.`,
  );
  return 'text';
}
