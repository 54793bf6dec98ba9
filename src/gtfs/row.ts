/** A table's header, and its rows' values by column name. */
import { printable } from '../common/printable.js';

const LONGEST_QUOTE = 80;
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** A list stands for columns of which any one will do. */
export type RequiredColumns = readonly (string | readonly string[])[];

/** Why a row cannot be used. Not an `Error`, whose stack is too costly for millions of rows. */
export type RowError = string;

export class Row {
  fields: readonly string[] = [];
  line = 0;
  private readonly positions = new Map<string, number>();
  private readonly repeated = new Set<string>();
  private readonly width: number;

  /** Throws when the header lacks a required column. */
  constructor(header: readonly string[], required: RequiredColumns) {
    this.width = header.length;
    header.forEach((title, position) => {
      const column = columnNamed(title);
      if (this.positions.has(column)) this.repeated.add(column);
      this.positions.set(column, position);
    });
    for (const choices of required.map((columns) => [columns].flat())) {
      if (choices.some((column) => this.positions.has(column))) continue;
      throw new Error(
        `it has no ${choices.join(' or ')} column; its header is ${quoted(header.join())}`,
      );
    }
  }

  /** Empty for a column that the file or this row lacks. */
  get(column: string): string {
    if (this.repeated.has(column)) throw new Error(`it has two ${column} columns`);
    const position = this.positions.get(column);
    return position === undefined ? '' : (this.fields[position] ?? '');
  }

  /** Values beyond the header mean that an unquoted comma has shifted some. */
  overflow(): RowError | undefined {
    const { fields, width } = this;
    if (fields.length <= width || fields.slice(width).every((field) => field === '')) return;
    return `${fields.length} values for ${width} columns`;
  }

  invalid(column: string, reason: string): RowError {
    const value = this.get(column);
    return value === '' ? `${column} is empty` : `${column} ${quoted(value)} ${reason}`;
  }
}

/** Spreadsheets' users write `Stop ID` for `stop_id`. */
export const columnNamed = (title: string): string => title.toLowerCase().replaceAll(' ', '_');

export function quoted(text: string): string {
  const shown = text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;
  return `"${printable(shown)}"`;
}

/** Data-frame tools write 12 as 12.0, but 12.000 may mean twelve thousand. */
export function parseWholeNumber(text: string): number | null {
  return /^\d{1,15}(\.00?)?$/.test(text) ? Number(text) : null;
}

export function parseDecimal(text: string): number | null {
  return DECIMAL.test(text) ? Number(text) : null;
}

export function positionOf(
  row: Row,
  latitudeColumn: string,
  longitudeColumn: string,
): { latitude: number; longitude: number } | RowError {
  const latitude = parseDecimal(row.get(latitudeColumn));
  const longitude = parseDecimal(row.get(longitudeColumn));
  if (latitude === null || Math.abs(latitude) > 90) {
    return row.invalid(latitudeColumn, 'is not a latitude such as 40.75');
  }
  if (longitude === null || Math.abs(longitude) > 180) {
    return row.invalid(longitudeColumn, 'is not a longitude such as -73.99');
  }
  return { latitude, longitude };
}
