/** `replay --replace`: a day's rows are set aside until it is complete, and then take the stored ones' place. */
import { createReadStream } from 'node:fs';
import { appendFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { inBatches } from '../common/batches.js';
import type { Defer } from '../common/cleanup.js';
import { getOrCreate, groupBy } from '../common/collections.js';
import { SetupError } from '../common/errors.js';
import type { Log } from '../common/log.js';
import { createTempFolder } from '../common/temp-folder.js';
import type { IsoDate } from '../common/time-zone.js';
import { createTurns } from '../common/turns.js';
import type { Sink } from '../sinks/sink.js';
import { dayOf, type DayScope } from '../tables/days.js';
import type { Row, Table } from '../tables/table.js';

const BATCH = { bytes: 8_000_000 };

/** The stored rows that a day's new ones replace, or why they are only added by the usual rule. */
export type ScopeOfDay = (table: Table, day: IsoDate) => DayScope | { reason: string };

export function replacingDays(
  sink: Sink,
  scopeOf: ScopeOfDay,
  { log, defer }: { log: Log; defer: Defer },
): Sink {
  const inTurn = createTurns(sink.name);
  const folder = createTempFolder();
  defer(folder.remove);
  /** Each day's file, or null once the day is stored. */
  const spools = new Map<Table, Map<IsoDate, string | null>>();
  let fileCount = 0;

  async function store(table: Table, day: IsoDate): Promise<void> {
    const file = spools.get(table)?.get(day);
    if (!file) return;
    const scope = scopeOf(table, day);
    if ('reason' in scope) {
      for await (const rows of batchesIn(file)) await add(table, rows);
      await sink.flush?.();
      log.info(
        {},
        `Added to ${day} of ${table.name} in ${sink.name}, and did not replace it: ${scope.reason}.`,
      );
    } else {
      await sink.replaceDay?.(table, scope, batchesIn(file));
      log.info({}, `Replaced ${day} of ${table.name} in ${sink.name}.`);
    }
    spools.get(table)?.set(day, null);
    await rm(file);
  }

  async function add(table: Table, rows: readonly Row[]): Promise<void> {
    const { refused, deferred } = await sink.write(table, rows);
    if (deferred) throw deferred.cause;
    if (refused?.[0]) throw new SetupError(`${sink.name} refused a row: ${refused[0].reason}`);
  }

  return {
    ...sink,
    write: (table, rows) =>
      inTurn(async () => {
        const days = getOrCreate(spools, table, () => new Map<IsoDate, string | null>());
        for (const [day, some] of groupBy(rows, (row) => dayOf(table, row))) {
          const file = getOrCreate(days, day, () => join(folder.path, String(fileCount++)));
          if (file === null) await add(table, some);
          else await appendFile(file, some.map((row) => `${JSON.stringify(row)}\n`).join(''));
        }
        return {};
      }),
    finishDay: (table, day) =>
      inTurn(async () => {
        await store(table, day);
        await sink.finishDay?.(table, day);
      }),
    finish: () =>
      inTurn(async () => {
        for (const [table, days] of spools) for (const day of days.keys()) await store(table, day);
      }),
  };
}

async function* batchesIn(file: string): AsyncGenerator<Row[]> {
  const lines = createInterface({ input: createReadStream(file) });
  for await (const batch of inBatches(lines, ({ length }) => length, BATCH)) {
    yield batch.map((line) => JSON.parse(line) as Row);
  }
}
