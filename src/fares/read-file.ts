/** Reads one file of a feed as leniently as the pipeline does, and reports what it forgave. */
import { sum } from '../common/collections.js';
import { messageOf, SetupError } from '../common/errors.js';
import type { createHeapBudget } from '../common/heap-budget.js';
import { counted } from '../common/printable.js';
import { readRecords, type Repair } from '../gtfs/csv.js';
import type { StoredFile } from '../gtfs/feed-files.js';
import { columnNamed, quoted } from '../gtfs/row.js';
import { readErrorOf } from '../gtfs/tables.js';
import { decodeText, type TextRepair } from '../gtfs/text.js';
import { findingOf } from './check/codes.js';
import type { FareFinding } from './finding.js';
import type { ReferenceColumn } from './reference.js';
import type { FareRow } from './tables.js';

type KnownColumns = readonly Pick<ReferenceColumn, 'name' | 'required'>[];

/** Generous sizes in memory. A row and a value each have room for a finding and its text. */
const BYTES = { row: 700, value: 500, character: 6, finding: 700, id: 200 };

/** What the files of one feed share. */
export interface Reading {
  spend: ReturnType<typeof createHeapBudget>;
  signal: AbortSignal | undefined;
}

export interface FileRead {
  columns: string[];
  isIncomplete: boolean;
  findings: FareFinding[];
}

/**
 * Rejects if the file's bytes cannot be had, or it is too large. A fault in its text is a finding.
 * @param keeps What `onRow` keeps of each row.
 */
export async function readFeedFile(
  file: StoredFile,
  source: string,
  known: KnownColumns,
  { spend, signal, keeps }: Reading & { keeps: 'rows' | 'ids' },
  onRow: (row: FareRow) => void,
): Promise<FileRead> {
  const findings: FareFinding[] = [];
  /** By position, and undefined where a column is not read. */
  let header: (string | undefined)[] | undefined;
  let record: string[] = [];

  let lastLine = 0;

  function hold(bytes: number): void {
    signal?.throwIfAborted();
    spend(bytes, () => `From line ${lastLine} of ${source} on, the feed is too large to hold`);
  }

  function note(finding: FareFinding): void {
    hold(BYTES.finding + BYTES.character * (finding.value?.length ?? 0));
    findings.push(finding);
  }

  function onRecord(fields: string[], line: number): void {
    [record, lastLine] = [fields, line];
    const characters = sum(fields, ({ length }) => length);
    if (keeps === 'ids' && header) hold(BYTES.id + characters);
    else hold(BYTES.row + BYTES.value * fields.length + BYTES.character * characters);
    if (!header) return void (header = readHeader(fields, source, known, findings));
    const row = placeOf(line);
    if (fields.length !== header.length) {
      const message = `A row must have as many values as the header's ${counted(header.length, 'column')}.`;
      note(findingOf('invalid_row_length', message, { source, row, value: fields.join() }));
    }
    const values = new Map<string, string>();
    for (const [position, column] of header.entries()) {
      if (column !== undefined && fields[position]) values.set(column, fields[position]);
    }
    onRow({ place: row, values });
  }

  function onRepair(repair: Repair | TextRepair): void {
    const cell = 'position' in repair && {
      column: header?.[repair.position],
      value: record[repair.position],
    };
    note({ ...repairFinding(repair, source), ...cell });
  }

  let isIncomplete = false;
  try {
    const text = decodeText(
      file.read(),
      (line) => note(wrongEncoding('Windows-1252', source, placeOf(line))),
      onRepair,
    );
    await readRecords(text, onRecord, onRepair);
    if (!header) findings.push(findingOf('empty_file', 'A file must have a header.', { source }));
  } catch (error) {
    if (error instanceof SetupError || signal?.aborted) throw error;
    const cause = await readErrorOf(file);
    if (cause !== undefined) throw new Error(`${file.path}: ${messageOf(cause)}`, { cause });
    isIncomplete = true;
    const message = `The file was not read to its end: ${messageOf(error)}.`;
    findings.push(findingOf('csv_parsing_failed', message, { source }));
  }
  return { columns: (header ?? []).filter((name) => name !== undefined), isIncomplete, findings };
}

const placeOf = (line: number): string => `line ${line}`;

/** A column of the agency's own keeps its spelling. */
function readHeader(
  titles: string[],
  source: string,
  known: KnownColumns,
  findings: FareFinding[],
): (string | undefined)[] {
  const seen = new Set<string>();
  return titles.map((title, position) => {
    const reference = known.find(({ name }) => name === columnNamed(title));
    const column = reference?.name ?? title;
    if (column === '') {
      const message = `A column must have a name. Column ${position + 1} has none, and was not read.`;
      return void findings.push(findingOf('empty_column_name', message, { source }));
    }
    if (seen.has(column)) {
      const message = 'A column may appear only once. The first was read.';
      return void findings.push(findingOf('duplicated_column', message, { source, column }));
    }
    if (column !== title) {
      const code = reference?.required ? 'missing_required_column' : 'unknown_column';
      const message = `Trip planners will not find this column, as it is spelt ${quoted(title)}.`;
      findings.push(findingOf(code, message, { source, column }));
    }
    seen.add(column);
    return column;
  });
}

/** Each has the code under which the validator, which repairs nothing, meets the fault. */
function repairFinding(repair: Repair | TextRepair, source: string): FareFinding {
  if (repair.kind === 'UTF-16') return wrongEncoding('UTF-16', source);
  if (repair.kind === 'delimiter') {
    const name = repair.delimiter === '\t' ? 'tabs' : quoted(repair.delimiter);
    const message = `Values must be separated by commas. With ${name}, trip planners find no column.`;
    return findingOf('missing_required_column', message, { source });
  }
  const place = { source, row: placeOf(repair.line) };
  switch (repair.kind) {
    case 'preamble':
      return findingOf('missing_required_column', 'The header must be the first line.', place);
    case 'blank line':
      return findingOf('empty_row', 'A line of spaces alone was skipped.', place);
    case 'empty fields':
      return findingOf('missing_required_field', 'A row of empty values was skipped.', place);
    case 'stray quote':
      return findingOf(
        'stray_quote',
        'A value with a quote in it must be in quotes, with that quote doubled.',
        place,
      );
    case 'stray mark':
      return findingOf(
        'non_ascii_or_non_printable_char',
        'A stray byte-order mark or Ctrl-Z was removed.',
        place,
      );
    case 'padding':
      return findingOf(
        'leading_or_trailing_whitespaces',
        'Spaces around a value were removed.',
        place,
      );
  }
}

function wrongEncoding(name: string, source: string, row?: string): FareFinding {
  const message = `A file must be in UTF-8. This was read as ${name}.`;
  return findingOf('invalid_character', message, { source, row });
}
