/** How a table's rows become documents: their indices, their fields and their bulk actions. */
import type { IsoDate } from '../../common/time-zone.js';
import { dayOf } from '../../tables/days.js';
import { rankOf } from '../../tables/copies.js';
import { type Column, type Row, type Table } from '../../tables/table.js';
import { wellFormedJson } from '../../tables/json.js';

/** Lucene refuses a whole document for a term over 32,766 bytes. A character has up to 4. */
const KEYWORD = { type: 'keyword', ignore_above: 8191 };

const FIELD_TYPES = {
  STRING: KEYWORD,
  INTEGER: { type: 'long' },
  FLOAT: { type: 'double' },
  BOOLEAN: { type: 'boolean' },
  DATE: { type: 'date', format: 'strict_date' },
  TIMESTAMP: { type: 'date', format: 'strict_date_optional_time' },
};

/** `PREFIX-TABLE`. The table's part has no hyphen, so no other prefix can give the same. */
export function stemOf(prefix: string, table: Table): string {
  return `${prefix}-${table.name.toLowerCase().replace(/[^a-z\d_]/g, '_')}`;
}

export function mappingsOf(table: Table): object {
  const properties = propertiesOf(table.columns, table.searchable);
  const hasPosition = 'latitude' in properties && 'longitude' in properties;
  return {
    // A column that is newer than an index is kept in `_source`, and no type is guessed for it.
    dynamic: false,
    properties: { ...properties, ...(hasPosition && { location: { type: 'geo_point' } }) },
  };
}

function propertiesOf(columns: readonly Column[], searchable: readonly string[] = []): object {
  const fieldOf = ({ name, type, fields = [] }: Column): object => {
    if (type === 'RECORD') return { properties: propertiesOf(fields) };
    if (searchable.includes(name)) return { type: 'text', fields: { keyword: KEYWORD } };
    return FIELD_TYPES[type];
  };
  return Object.fromEntries(columns.map((column) => [column.name, fieldOf(column)]));
}

/** A month's name has three parts as well, so that the one template fits both. */
export const indexOf = (stem: string, day: IsoDate, isMonthly = false): string =>
  `${stem}-${isMonthly ? `${day.slice(0, 7)}-all` : day}`;

/** A row's two lines in a bulk request. */
export function bulkLines(indexOfDay: (day: IsoDate) => string, table: Table, row: Row): string {
  // An id is unique only within an index. Repeats agree on `dayOf`, as they need not on an
  // arrival's `start_date`, which may come from the cache.
  const target = { _index: indexOfDay(dayOf(table, row)), _id: row.row_id };
  // The server compares versions, so the rule for copies holds among any number of writers, with no read.
  const action = table.copies
    ? { index: { ...target, version: rankOf(table, row), version_type: 'external_gte' } }
    : { create: target };
  return `${JSON.stringify(action)}\n${wellFormedJson(withLocation(row))}\n`;
}

/** A point that is off the globe would cost the whole document, so it is left out. */
function withLocation(row: Row): Row {
  const { latitude: lat, longitude: lon } = row;
  if (typeof lat !== 'number' || typeof lon !== 'number') return row;
  return Math.abs(lat) <= 90 && Math.abs(lon) <= 180 ? { ...row, location: { lat, lon } } : row;
}
