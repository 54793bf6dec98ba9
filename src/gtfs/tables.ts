/** Reads a feed's files row by row, and says what it could not use. */
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { messageOf, SetupError } from '../common/errors.js';
import type { Log } from '../common/log.js';
import { counted, printable } from '../common/printable.js';
import type { FileName, StoredFile } from './feed-files.js';
import { readRecords } from './csv.js';
import { Row, type RowError, type RequiredColumns } from './row.js';
import { decodeText } from './text.js';

/** Many sound feeds have these with a header alone. */
const OFTEN_EMPTY: FileName[] = [
  'calendar.txt',
  'calendar_dates.txt',
  'frequencies.txt',
  'shapes.txt',
];

/** Returns a `RowError` to skip the row, and throws to refuse the feed. The row is reused. */
type TakeRow = (row: Row) => RowError | undefined;

/** Counts problems of one kind, so that they make one warning. */
export class WarningCounter {
  count = 0;
  first = '';

  add(line: number, rowError?: RowError): void {
    if (this.count++ === 0)
      this.first = `line ${line}${rowError === undefined ? '' : `: ${rowError}`}`;
  }
}

export class Tables {
  constructor(
    private readonly path: string,
    private readonly files: ReadonlyMap<string, StoredFile>,
    private readonly log: Log,
  ) {}

  /** Does nothing when the file is absent. */
  async read(name: FileName, required: RequiredColumns, take: TakeRow): Promise<void> {
    const file = this.files.get(name);
    if (!file) return;
    const skipped = new WarningCounter();
    const legacy = new WarningCounter();
    let row: Row | undefined;
    try {
      const text = decodeText(file.read(), (line) => legacy.add(line));
      await readRecords(text, (fields, line) => {
        if (!row) return void (row = new Row(fields, required));
        row.fields = fields;
        row.line = line;
        const rowError = row.overflow() ?? take(row);
        if (rowError !== undefined) skipped.add(line, rowError);
      });
    } catch (error) {
      throw unreadable(this.placeOf(name), (await readErrorOf(file)) ?? error);
    }
    if (!row) this.warn(name, 'it is empty.');
    else if (row.line === 0 && !OFTEN_EMPTY.includes(name)) this.warn(name, 'it has no rows.');
    this.report(
      name,
      legacy,
      `not UTF-8, so read ${counted(legacy.count, 'line')} as Windows-1252`,
    );
    this.report(name, skipped, `skipped ${counted(skipped.count, 'row')}`);
  }

  report(name: FileName, { count, first }: WarningCounter, action: string): void {
    if (count > 0) this.warn(name, `${action}, first at ${first}.`);
  }

  warn(name: FileName, message: string): void {
    this.log.warn({ file: name }, `GTFS ${printable(this.placeOf(name))}: ${message}`);
  }

  private placeOf(name: FileName): string {
    return join(this.path, this.files.get(name)?.path ?? name);
  }
}

export function unreadable(place: string, cause: unknown): SetupError {
  return new SetupError(printable(`Cannot read GTFS ${place}: ${messageOf(cause)}.`), { cause });
}

/** Any failure to read a feed, as an error that names the feed or its file. */
export function unreadableFeed(path: string, error: unknown): SetupError {
  if (error instanceof SetupError) return error;
  const isAbsent = (error as NodeJS.ErrnoException).code === 'ENOENT';
  return unreadable(path, isAbsent ? 'there is no such file or folder' : error);
}

/** Damage to a zip shows first as nonsense in a file, and only at its end for what it is. */
export async function readErrorOf(file: StoredFile): Promise<unknown> {
  try {
    await finished(Readable.from(file.read()).resume());
    return undefined;
  } catch (error) {
    return error;
  }
}
