import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { readAll } from '../../clients/duckdb/read.js';
import { quoteText } from '../../sql/quote.js';
import type { SourceDay, Span } from './days.js';
import type { FactTable, Members } from './facts.js';

/** Where one fact table's rows come from. */
export interface FactSource {
  table: FactTable;
  /** SQL that makes the facts. A release that changes it loads every day again. */
  definition: string;
  /** In order. The fingerprints cover the source's rows only. */
  days(): Promise<SourceDay[]>;
  /**
   * Call it with spans in order. Gives SQL that can follow FROM, until the next call: the rows to
   * make facts of, and the rows to check their totals against.
   */
  read(span: Span): Promise<{ rows: string; counted: string }>;
  /** The keys of the facts whose rows `replay --replace` has removed from these days. */
  removedKeys(span: Span): Promise<string[]>;
}

/** The facts of one span. */
export interface Extract {
  span: Span;
  /** CSV, with the table's columns. The caller removes it. */
  file: string;
  removedKeys: string[];
  members: Members;
  totals: number[];
}

export interface ExtractPlan {
  connection: DuckDBConnection;
  zone: string;
  scratch: string;
}

/** A span at a time, so that memory does not grow with the source. */
export async function* extractFacts(
  source: FactSource,
  spans: Span[],
  { connection, zone, scratch }: ExtractPlan,
): AsyncGenerator<Extract> {
  const { table } = source;
  const selected = Object.entries(table.columns(zone)).map(([name, sql]) => `${sql} AS ${name}`);
  const keysIn = async (columns: string[]): Promise<unknown[]> => {
    if (columns.length === 0) return [];
    const keys = columns.map(
      (name) => `SELECT DISTINCT ${name} FROM span_facts WHERE ${name} IS NOT NULL`,
    );
    return (await readAll(connection, keys.join(' UNION '))).rows.flat();
  };
  for (const span of spans) {
    const { rows, counted } = await source.read(span);
    const file = join(scratch, `${table.name}-${span.from}.csv`);
    await connection.run(`
      CREATE OR REPLACE TEMP TABLE span_facts AS SELECT ${selected.join(', ')} FROM ${rows};
      COPY span_facts TO ${quoteText(file)} (FORMAT csv, HEADER false)`);
    const members = {
      dates: await keysIn(table.references.dates),
      routes: await keysIn(table.references.routes),
      stops: await keysIn(table.references.stops),
      tracks: await keysIn(table.references.tracks),
    } as Members;
    const totals = await readAll(connection, `SELECT ${table.totals.ofSource} FROM ${counted}`);
    await connection.run('DROP TABLE span_facts');
    const removedKeys = await source.removedKeys(span);
    yield { span, file, removedKeys, members, totals: totals.rows.flat().map(Number) };
  }
}
