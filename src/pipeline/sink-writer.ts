import type { Log } from '../common/log.js';
import { throttled } from '../common/throttle.js';
import type { IsoDate } from '../common/time-zone.js';
import type { Sink, WriteResult } from '../sinks/sink.js';
import type { DeadLetter, DeadLetters } from '../sinks/dead-letters/dead-letters.js';
import type { Row, Table } from '../tables/table.js';
import type { Observer } from '../telemetry/events.js';
import type { Retrier } from '../common/retry.js';

const WARNINGS_A_MINUTE = 20;

export interface Refusal {
  table: string;
  reason: string;
  row: Row;
}

/** Where rows, and what cannot become rows, leave the process. */
export interface SinkWriter {
  /** Resolves when every sink has stored or refused every row. Returns the refusals by `row_id`. */
  write(batches: readonly [Table, readonly Row[]][]): Promise<Map<string, Refusal>>;
  /** Whether some sink's rows are durable only after `flush`. */
  readonly needsFlush: boolean;
  /** Resolves when the rows of every write that has resolved are durable. */
  flush(): Promise<void>;
  finishDay(table: Table, day: IsoDate): Promise<void>;
  /** See `Sink.finish`. */
  finish(): Promise<void>;
  /** True once the letter is kept; false when there is nowhere to keep it. */
  deadLetter(letter: DeadLetter): Promise<boolean>;
}

export interface SinkWriterParts {
  /** Each with the tables that it was opened for. */
  sinks: readonly { sink: Sink; tables: readonly Table[] }[];
  deadLetters?: DeadLetters;
  retrier: Retrier;
  observe: Observer;
  log: Log;
}

export function createSinkWriter({
  sinks,
  deadLetters,
  retrier,
  observe,
  log,
}: SinkWriterParts): SinkWriter {
  const warn = throttled((fields, message) => log.warn(fields, message), WARNINGS_A_MINUTE);

  const lastWrites = new Map<Sink, Promise<unknown>>();

  /** A sink takes one write at a time. Stages take turns by attempt, so that none waits out another's retries. */
  function writeInTurn(sink: Sink, table: Table, rows: readonly Row[]): Promise<WriteResult> {
    const write = Promise.allSettled([lastWrites.get(sink)]).then(() => sink.write(table, rows));
    lastWrites.set(sink, write);
    return write;
  }

  /** Each sink retries alone, and only the rows that it lacks. */
  function writeTo(
    sink: Sink,
    table: Table,
    rows: readonly Row[],
    refusals: Map<string, Refusal>,
  ): Promise<void> {
    let owed = rows;
    return retrier.persist(sink.name, async () => {
      const startedAt = performance.now();
      const { refused = [], deferred, alreadyStored = 0 } = await writeInTurn(sink, table, owed);
      for (const { row, reason } of refused) {
        refusals.set(row.row_id, { table: table.name, reason: `${sink.name}: ${reason}`, row });
      }
      observe({
        type: 'write',
        sink: sink.name,
        table: table.name,
        written: owed.length - refused.length - alreadyStored - (deferred?.rows.length ?? 0),
        alreadyStored,
        refused: refused.length,
        seconds: (performance.now() - startedAt) / 1000,
      });
      if (!deferred?.rows.length) return;
      owed = deferred.rows;
      throw deferred.cause;
    });
  }

  return {
    async write(batches) {
      const refusals = new Map<string, Refusal>();
      await Promise.all(
        sinks.map(async (each) => {
          for (const [table, rows] of batches) {
            if (rows.length > 0 && takes(each, table))
              await writeTo(each.sink, table, rows, refusals);
          }
        }),
      );
      return refusals;
    },

    needsFlush: sinks.some(({ sink }) => sink.flush !== undefined),

    async flush() {
      await Promise.all(
        sinks.map(({ sink }) => retrier.persist(sink.name, async () => sink.flush?.())),
      );
    },

    async finishDay(table, day) {
      for (const { sink } of sinks.filter((each) => takes(each, table))) {
        await retrier.persist(sink.name, async () => sink.finishDay?.(table, day));
      }
    },

    async finish() {
      for (const { sink } of sinks) await retrier.persist(sink.name, async () => sink.finish?.());
    },

    async deadLetter(letter) {
      const { feed, origin } = letter.delivery;
      if (deadLetters) await retrier.persist(deadLetters.name, () => deadLetters.keep(letter));
      const fate = deadLetters ? ` Kept in ${deadLetters.name}.` : '';
      warn({ feed, origin }, `${origin}: ${letter.reason.replace(/\.$/, '')}.${fate}`);
      return deadLetters !== undefined;
    },
  };
}

function takes({ sink, tables }: SinkWriterParts['sinks'][number], table: Table): boolean {
  return tables.includes(table) && (sink.tables?.includes(table.name) ?? true);
}

export function describeRefusals([first, ...others]: readonly Refusal[]): string {
  const rows = others.length === 0 ? 'a row was' : `${others.length + 1} rows were`;
  return `${rows} refused by ${first?.reason ?? 'a sink'}`;
}
