import type { Writable } from 'node:stream';
import { messageOf, OutputClosedError, SetupError } from '../../common/errors.js';
import { wellFormedJson } from '../../tables/json.js';
import type { Sink } from '../sink.js';

export interface JsonLinesSinkOptions {
  /** Stays the caller's: it is never ended. */
  stream: Writable;
  name: string;
  /** The tables to print, by name. Rows of any other are dropped. */
  tables: readonly string[];
}

const CLOSED_CODES = ['EPIPE', 'ECONNRESET', 'ERR_STREAM_DESTROYED', 'ERR_STREAM_WRITE_AFTER_END'];

export function createJsonLinesSink({ stream, name, tables }: JsonLinesSinkOptions): Sink {
  let failure: SetupError | undefined;

  // A stream does not recover, so its first failure answers every later write.
  function fail(error: NodeJS.ErrnoException): SetupError {
    return (failure ??= CLOSED_CODES.includes(error.code ?? '')
      ? new OutputClosedError(`The reader of ${name} has closed it.`)
      : new SetupError(`Cannot write to ${name}: ${messageOf(error)}`));
  }

  // Never removed: the event can follow `close`, and with no listener it ends the process.
  stream.on('error', fail);

  return {
    name,
    tables,
    open: () => Promise.resolve(),
    async write(table, rows) {
      if (rows.length === 0 || !tables.includes(table.name)) return {};
      if (failure) throw failure;
      const lines = rows.map((row) => `${wellFormedJson(row)}\n`).join('');
      await new Promise<void>((resolve, reject) => {
        stream.write(lines, (error) => {
          if (error) reject(fail(error));
          else resolve();
        });
      });
      return {};
    },
    close: () => Promise.resolve(),
  };
}
