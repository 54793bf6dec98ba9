import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Client } from 'pg';
import { sum } from '../../common/collections.js';
import { TracksideError } from '../../common/errors.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import { loadOptional } from '../../common/optional-package.js';
import { fingerprintOf, planSpans } from './days.js';
import { addMembers, describeAgency, undescribed } from './dimensions.js';
import { extractFacts, type Extract, type ExtractPlan, type FactSource } from './extract.js';
import type { FactTable } from './facts.js';
import { openLoadedDays, recordDays, unchangedDays } from './loaded-days.js';
import { openFacts, openStar } from './star.js';

const READ_BYTES = 1024 * 1024;

export interface LoadPlan extends ExtractPlan {
  client: Client;
  gtfs: Gtfs;
  sources: FactSource[];
  onProgress(fraction: number, facts: number): void;
}

export interface LoadedFacts {
  table: FactTable;
  facts: number;
  /** How many of them are in the table's `totals.subset`. */
  inSubset: number;
  days: number;
  skippedDays: number;
}

export interface Loaded {
  /** In the order of the sources. */
  tables: LoadedFacts[];
  /** The ids that the loaded facts use, and any others that have no description. */
  routes: Set<string>;
  stops: Set<string>;
}

/** One transaction, which is committed only if the facts add up to the source's. */
export async function loadStar(plan: LoadPlan): Promise<Loaded> {
  const { client, gtfs, sources } = plan;
  await client.query(`
    BEGIN;
    SET LOCAL TimeZone = 'UTC';
    SET LOCAL work_mem = '64MB';
    SET LOCAL maintenance_work_mem = '256MB'`);
  await openStar(client);
  await openLoadedDays(client);
  await describeAgency(client, gtfs);

  const { routes, stops } = await undescribed(client);
  const tables: LoadedFacts[] = [];
  let facts = 0;
  for (const [index, source] of sources.entries()) {
    const loaded = await loadFacts(source, plan, ({ members, totals }, fraction) => {
      for (const id of members.routes) routes.add(id);
      for (const id of members.stops) stops.add(id);
      facts += totals[0] ?? 0;
      plan.onProgress((index + fraction) / sources.length, facts);
    });
    tables.push(loaded);
  }
  await client.query('ANALYZE dim_date, dim_time, dim_route, dim_stop, dim_track');
  await client.query('COMMIT');
  return { tables, routes, stops };
}

async function loadFacts(
  source: FactSource,
  plan: LoadPlan,
  onCopied: (extract: Extract, fraction: number) => void,
): Promise<LoadedFacts> {
  const { client, zone } = plan;
  const { table } = source;
  const { from: copyFrom } = await loadOptional(
    'pg-copy-streams',
    'The warehouse',
    () => import('pg-copy-streams'),
  );
  const loader = await openFacts(client, table);
  // Static GTFS reaches the facts only through the zone, which is in their columns' SQL.
  const recipe = fingerprintOf(source.definition, table.columns(zone));
  const days = (await source.days()).map((day) => ({
    ...day,
    fingerprint: fingerprintOf(recipe, day.fingerprint),
  }));
  const skipped = await unchangedDays(client, table, days);
  const spans = planSpans(days, skipped);

  let expected = namesOfTotals(table).map(() => 0);
  let rowsDone = 0;
  // DuckDB makes the next extract while PostgreSQL takes this one.
  const oneAhead: AsyncIterable<Extract> = Readable.from(extractFacts(source, spans, plan), {
    highWaterMark: 1,
  });
  for await (const extract of oneAhead) {
    const { span, file, removedKeys, members, totals } = extract;
    await loader.drop(removedKeys);
    const facts = createReadStream(file, { highWaterMark: READ_BYTES });
    await pipeline(facts, client.query(copyFrom(loader.copyStatement)));
    await Promise.all([rm(file), addMembers(client, members)]);
    expected = expected.map((total, index) => total + (totals[index] ?? 0));
    rowsDone += span.rows;
    onCopied(extract, rowsDone / sum(spans, ({ rows }) => rows));
  }

  await loader.finish();
  await requireTotals(client, table, loader.storedFacts, expected);
  if (spans.length > 0) {
    await client.query(`ANALYZE ${table.name}`);
    await recordDays(
      client,
      table,
      days.filter(({ day }) => !skipped.has(day)),
    );
  }
  const [facts = 0, inSubset = 0] = expected;
  return { table, facts, inSubset, days: days.length, skippedDays: skipped.size };
}

function namesOfTotals({ noun, totals }: FactTable): string[] {
  return [`${noun}s`, `${noun}s ${totals.subset}`, totals.amount];
}

async function requireTotals(
  client: Client,
  table: FactTable,
  storedFacts: string,
  expected: number[],
): Promise<void> {
  const text = `SELECT ${table.totals.ofFacts} FROM ${storedFacts}`;
  const found = (await client.query<string[]>({ text, rowMode: 'array' })).rows[0]?.map(Number);
  const at = expected.findIndex((total, index) => total !== found?.[index]);
  if (at === -1) return;
  throw new TracksideError(
    `The source has ${String(expected[at])} ${String(namesOfTotals(table)[at])}, but ${table.name} got ` +
      `${String(found?.[at])}. Nothing was changed. Look for a trigger or policy on that table.`,
  );
}
