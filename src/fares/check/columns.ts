/** The rules that a header or a single value can break. */
import { decimalsOf, parseDecimal } from '../currency.js';
import type { FareFinding } from '../finding.js';
import { REFERENCE, type ReferenceColumn } from '../reference.js';
import { valueOf, type FareTable, type FareTableName } from '../tables.js';
import { cellOf, findingOf, type Code } from './codes.js';
import { parseInteger, parseTime } from './values.js';

type Fault = [code: Code, rule: string];

export function* checkColumns(name: FareTableName, table: FareTable): Generator<FareFinding> {
  const { source, columns, rows } = table;
  // A file with no header has been reported by its reader.
  if (columns.length === 0) return;
  const known = REFERENCE[name].columns;
  for (const column of columns) {
    if (known.some((each) => each.name === column)) continue;
    yield findingOf('unknown_column', 'The reference has no such column.', { source, column });
  }
  for (const column of known) {
    if (columns.includes(column.name)) {
      for (const row of rows) {
        const fault = faultOf(valueOf(row, column.name), column);
        if (fault) yield findingOf(...fault, cellOf(table, row, column.name));
      }
    } else if (column.required) {
      yield findingOf('missing_required_column', 'This column is required.', {
        source,
        column: column.name,
      });
    }
  }
}

function faultOf(value: string, column: ReferenceColumn): Fault | undefined {
  if (value.trim() === '' && column.required && !column.mayBeEmpty) {
    return ['missing_required_field', 'A value is required.'];
  }
  if (value === '') return;
  if (/[\r\n]/.test(value)) return ['new_line_in_value', 'A value must be on one line.'];
  if (value.includes('\ufffd')) {
    return [
      'invalid_character',
      'A character was lost to a wrong encoding, and U+FFFD stands for it.',
    ];
  }
  const fault = typeFaultOf(value.trim(), column);
  if (fault || value === value.trim()) return fault;
  return ['leading_or_trailing_whitespaces', 'A value should have no spaces around it.'];
}

function typeFaultOf(value: string, column: ReferenceColumn): Fault | undefined {
  switch (column.type) {
    case 'text':
      return;
    case 'id':
      if (/^[ -~]*$/.test(value)) return;
      return ['non_ascii_or_non_printable_char', 'An id should be of printable ASCII characters.'];
    case 'url':
      if (/^https?:\/\/\S+$/i.test(value) && URL.canParse(value)) return;
      return ['invalid_url', 'A URL must start with http:// or https://, and have no spaces.'];
    case 'time':
      if (parseTime(value) !== undefined) return;
      return ['invalid_time', 'A time must be written as HH:MM:SS.'];
    case 'currency':
      if (decimalsOf(value) !== undefined) return;
      return ['invalid_currency', 'A currency must be an ISO 4217 code in capitals, such as USD.'];
    case 'amount':
      if (parseDecimal(value)) return;
      return ['invalid_float', 'An amount must be a number such as 2.75, with no symbol or comma.'];
    case 'integer':
    case 'enum':
      return integerFaultOf(value, column);
  }
}

function integerFaultOf(value: string, { least, greatest }: ReferenceColumn): Fault | undefined {
  const number = parseInteger(value);
  if (number === undefined)
    return ['invalid_integer', 'The value must be a whole number of 32 bits.'];
  if (least !== undefined && number < least) {
    return ['number_out_of_range', `The value must be at least ${least}.`];
  }
  if (greatest !== undefined && (number < 0 || number > greatest)) {
    return ['unexpected_enum_value', `The reference defines the values 0 to ${greatest}.`];
  }
  return undefined;
}
