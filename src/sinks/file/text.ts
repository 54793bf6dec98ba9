import { existsSync } from 'node:fs';
import { open, type FileHandle } from 'node:fs/promises';
import { makeFolderOf, requireCreatable } from '../../clients/files/writable.js';
import { formatCsvRecord } from '../../common/csv.js';
import { causeOf, SetupError } from '../../common/errors.js';
import { ok } from '../../common/finding.js';
import { hasColumnsOf } from '../../tables/index.js';
import { wellFormedJson } from '../../tables/json.js';
import type { Row, Table } from '../../tables/table.js';
import type { Sink } from '../sink.js';
import { createDraft, type Draft } from './draft.js';

export interface TextFileOptions {
  path: string;
  format: 'csv' | 'jsonl';
  table: Table;
  /** The file's rows stay, and each write is durable. Otherwise it is replaced at the end. */
  isAppended: boolean;
}

const HEAD_BYTES = 4096;
const TAIL_BYTES = 1024 * 1024;

/** One table, as CSV or JSON Lines. A row that is written twice stands in it twice. */
export function createTextFileSink({ path, format, table, isAppended }: TextFileOptions): Sink {
  let columns = table.columns.map(({ name }) => name);
  let file: FileHandle | undefined;
  let draft: Draft | undefined;
  /** Where the last whole row ends. Writing from here again undoes a write that failed halfway. */
  let length = 0;

  const lineOf = (row: Row): string =>
    format === 'csv'
      ? `${formatCsvRecord(columns.map((name) => row[name]))}\r\n`
      : `${wellFormedJson(row)}\n`;

  async function append(text: string): Promise<void> {
    const bytes = Buffer.from(text);
    await file?.truncate(length);
    await file?.appendFile(bytes);
    if (isAppended) await file?.datasync();
    length += bytes.length;
  }

  /** Sets how much of an existing file to keep: nothing, or all but a last row that a crash cut short. */
  async function examineExisting(handle: FileHandle): Promise<void> {
    const { size } = await handle.stat();
    const read = async (position: number, count: number): Promise<Buffer> => {
      const { buffer, bytesRead } = await handle.read(Buffer.alloc(count), 0, count, position);
      return buffer.subarray(0, bytesRead);
    };
    const head = (await read(0, HEAD_BYTES)).toString();
    if (/"header"\s*:\s*\{/.test(head)) {
      throw new SetupError(
        `${path} holds snapshots, and would be overwritten. Choose another name.`,
      );
    }
    if (!isAppended || size === 0) return;
    const header = head.split('\r\n')[0]?.split(',') ?? [];
    if (format === 'csv' ? !hasColumnsOf(table, header) : !head.startsWith(`{"${columns[0]}":`)) {
      throw new SetupError(
        `${path} does not hold rows of ${table.name}, so none can be added to it.`,
      );
    }
    // A file of an earlier release keeps the columns that it has.
    if (format === 'csv') columns = header;
    const from = Math.max(0, size - TAIL_BYTES);
    length = from + (await read(from, size - from)).lastIndexOf('\n') + 1;
  }

  return {
    name: path,
    async open() {
      await makeFolderOf(path);
      try {
        if (existsSync(path)) {
          const existing = await open(path, 'r+');
          await examineExisting(existing).finally(() => existing.close());
        }
        if (!isAppended) draft ??= createDraft(path);
        file ??= await open(draft?.path ?? path, 'a');
        await append(length === 0 && format === 'csv' ? `${formatCsvRecord(columns)}\r\n` : '');
      } catch (error) {
        throw error instanceof SetupError
          ? error
          : new SetupError(`Cannot write to ${path}: ${causeOf(error)}.`);
      }
    },
    examine: () => requireCreatable(path).then(() => ok(`${path} can be created.`)),
    write: (_table, rows) => append(rows.map(lineOf).join('')).then(() => ({})),
    finish: async () => draft?.publish(),
    async close() {
      await file?.close();
      draft?.remove();
    },
  };
}
