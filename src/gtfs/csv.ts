/** From text to CSV records that know their line numbers. */
import { pipeline } from 'node:stream/promises';
import { CsvError, parse } from 'csv-parse';
import { countLineEnds } from './text.js';

const LONGEST_RECORD = 1 << 20;
/** Blank lines, and the line by which Excel is told the delimiter. */
const PREAMBLE = /^(?:[ \t,;]*\n|sep=.\n)*/i;

/** What the reader forgives although GTFS forbids it. */
export type Repair =
  | { kind: 'delimiter'; delimiter: string }
  | { kind: 'preamble' | 'blank line' | 'empty fields' | 'stray quote'; line: number }
  | { kind: 'padding'; line: number; position: number };

/** Gives each record that is not blank, with its fields trimmed. The first is the header. */
export async function readRecords(
  text: AsyncGenerator<string>,
  onRecord: (fields: string[], line: number) => void,
  onRepair?: (repair: Repair) => void,
): Promise<void> {
  let line = 1;
  let head = '';
  while (head === '') {
    const next = await text.next();
    if (next.done) return;
    head = next.value.replace(PREAMBLE, '');
    const preamble = next.value.slice(0, next.value.length - head.length);
    if (preamble.trim() !== '') onRepair?.({ kind: 'preamble', line });
    line += countLineEnds(next.value) - countLineEnds(head);
  }

  const delimiter = /[,;\t|]/.exec(head.split('\n', 1).join())?.[0] ?? ',';
  if (delimiter !== ',') onRepair?.({ kind: 'delimiter', delimiter });

  async function* fromHeader(): AsyncGenerator<string> {
    yield head;
    yield* text;
  }

  // The parser can count lines too, but then builds an object for each record.
  function take(record: string[]): void {
    const start = line++;
    const fields = record.map((raw) => {
      const field = withoutPadding(raw);
      const lineEnds = countLineEnds(raw);
      // The parser hands back the opening quote of a field that did not close properly.
      if (lineEnds > 0 && field.startsWith('"')) throw unclosedQuote(start);
      line += lineEnds;
      return field;
    });
    if (fields.some((field) => field !== '')) onRecord(fields, start);
  }

  const parser = parse({
    delimiter,
    raw: onRepair !== undefined,
    record_delimiter: '\n',
    ltrim: true,
    relax_quotes: true,
    relax_column_count: true,
    max_record_size: LONGEST_RECORD,
  });
  parser.on('data', (parsed: string[] | RawRecord) => {
    if (parser.destroyed) return;
    try {
      const start = line;
      take(Array.isArray(parsed) ? parsed : parsed.record);
      if (Array.isArray(parsed)) return;
      for (const repair of repairsOf(parsed, delimiter, start)) onRepair?.(repair);
    } catch (error) {
      parser.destroy(error as Error);
    }
  });
  try {
    await pipeline(fromHeader, parser);
  } catch (error) {
    const isUnclosedQuote =
      error instanceof CsvError &&
      ['CSV_QUOTE_NOT_CLOSED', 'CSV_MAX_RECORD_SIZE'].includes(error.code);
    throw isUnclosedQuote ? unclosedQuote(line) : error;
  } finally {
    await text.return(undefined);
  }
}

interface RawRecord {
  record: string[];
  raw: string;
}

function* repairsOf(
  { record, raw }: RawRecord,
  delimiter: string,
  line: number,
): Generator<Repair> {
  const written = raw.replace(/\n$/, '');
  if (record.every((field) => withoutPadding(field) === '')) {
    if (written !== '') yield { kind: record.length > 1 ? 'empty fields' : 'blank line', line };
    return;
  }
  // Without the text between quotes, every delimiter that is left ends a field.
  const outlines = written.replace(/(?:"[^"]*")+/g, '""').split(delimiter);
  if (outlines.some((outline) => outline.includes('"') && outline.trim() !== '""')) {
    yield { kind: 'stray quote', line };
  }
  for (const [position, field] of record.entries()) {
    const forms = [field, outlines.length === record.length ? (outlines[position] ?? '') : ''];
    if (forms.some((form) => form !== form.trim())) yield { kind: 'padding', line, position };
  }
}

/** The parser keeps the quotes of a field that has spaces after them. */
function withoutPadding(field: string): string {
  return (field.startsWith('"') ? field.replace(/^"(.*)"\s+$/s, '$1') : field).trim();
}

function unclosedQuote(line: number): Error {
  return new Error(`line ${line} opens a quote that is not closed`);
}
