/** What a spreadsheet would run, unless an apostrophe comes first. */
const FORMULA = /^(\s*[=+\-@]|[\t\r])/;
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?(e[+-]\d+)?$/;

/** One record of RFC 4180, without its line break. NULL is an empty field, and empty text is `""`. */
export function formatCsvRecord(values: readonly unknown[]): string {
  return values.map(formatCsvField).join(',');
}

function formatCsvField(value: unknown): string {
  if (value === null || value === undefined) return '';
  const text =
    typeof value === 'string' || typeof value === 'number' ? String(value) : JSON.stringify(value);
  const safe = FORMULA.test(text) && !NEGATIVE_NUMBER.test(text) ? `'${text}` : text;
  return safe === '' ? '""' : quoteCsvField(safe);
}

/** The text as it is, in quotes where RFC 4180 needs them. For files that programs read, such as GTFS. */
export function quoteCsvField(text: string): string {
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
