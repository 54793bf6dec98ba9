import { join } from 'node:path';
import { requireCreatable } from '../../clients/files/writable.js';
import { withRetries } from '../../store/bucket/objects.js';
import { folderAsBucket } from '../../store/compact/folder.js';
import { replaceFiles } from '../../store/compact/rewrite.js';
import { deleteFilesBefore } from '../../store/parquet/expire.js';
import { messageOf, TracksideError } from '../../common/errors.js';
import { ok } from '../../common/finding.js';
import type { Log } from '../../common/log.js';
import { openDuckDb } from '../../clients/duckdb/database.js';
import type { Table } from '../../tables/table.js';
import type { Sink } from '../sink.js';
import { createTurns } from '../../common/turns.js';
import { openJournal, type Journal } from './journal.js';

/** 96 files a day for a table, unless it is busy enough to fill them sooner. */
export const PUBLISH_EVERY_MS = 15 * 60_000;
export const PREVIEW_EVERY_MS = 15_000;

/** A folder of Parquet files, by table and UTC day, to which a row is added only if it is new or better. */
export function createParquetSink({ path, log }: { path: string; log: Log }): Sink {
  const name = `parquet://${path}`;
  const journals = new Map<string, Journal>();
  const inTurn = createTurns(name);
  let timers: NodeJS.Timeout[] | undefined;

  function journalOf(table: Table): Journal {
    const journal = journals.get(table.name);
    if (!journal) throw new TracksideError(`${name} is not open.`);
    return journal;
  }

  async function publishAll(): Promise<void> {
    for (const journal of journals.values()) await journal.publish();
  }

  async function previewAll(): Promise<void> {
    for (const journal of journals.values()) await journal.preview();
  }

  function every(ms: number, work: () => Promise<void>): NodeJS.Timeout {
    return setInterval(() => {
      inTurn(work).catch((error: unknown) => {
        log.warn({ service: name }, `${messageOf(error)}. The rows wait in its journal.`);
      });
    }, ms).unref();
  }

  return {
    name,
    open: (tables) =>
      inTurn(async () => {
        for (const table of tables) {
          if (!journals.has(table.name)) journals.set(table.name, await openJournal(path, table));
        }
        timers ??= [every(PUBLISH_EVERY_MS, publishAll), every(PREVIEW_EVERY_MS, previewAll)];
      }),
    async examine(tables) {
      (await openDuckDb(':memory:')).close();
      await requireCreatable(join(path, '.trackside'));
      return ok(`${tables.map((table) => table.name).join(', ')} can be written in ${name}.`);
    },
    write: (table, rows) => inTurn(() => journalOf(table).add(rows)),
    replaceDay: (table, scope, batches) =>
      inTurn(async () => {
        await journalOf(table).publish();
        await replaceFiles(withRetries(folderAsBucket(path)), table, scope, batches);
      }),
    finishDay: (table, day) => inTurn(() => journalOf(table).finishDay(day)),
    deleteDaysBefore: (day) =>
      inTurn(async () => {
        // Old rows may still wait in a journal.
        await publishAll();
        return deleteFilesBefore(path, day);
      }),
    async close() {
      for (const timer of timers ?? []) clearInterval(timer);
      await inTurn(publishAll).finally(() => {
        for (const journal of journals.values()) journal.close();
        journals.clear();
      });
    },
  };
}
