import type { Client, DatabaseError } from 'pg';
import { sqlStateOf } from '../../clients/postgres/connection.js';
import { lock } from '../../clients/postgres/formats.js';
import { messageOf, TracksideError } from '../../common/errors.js';
import { listed } from '../../common/listed.js';
import { printable } from '../../common/printable.js';
import type { FareTableName } from '../tables.js';
import type { Incoming } from './incoming.js';
import { planImport, type HeldTable, type Situation, type Step } from './plan.js';
import { lockTables, readRecords, readRunboards } from './stored.js';
import { alterTable, createTable, deleteRecords, dropTable, insertRecords } from './write.js';

export interface Imported {
  runboard: string;
  steps: Step[];
  /** As `table.column`. */
  droppedColumns: string[];
}

const FIRST_RUNBOARD = '1';
/** SQLSTATEs of dropping, and of changing the type of, something that a view uses. */
const IN_USE = ['2BP01', '0A000'];

/** A table comes after those that it refers to, in case the database has foreign keys. */
const LOAD_ORDER: FareTableName[] = [
  'fare_media',
  'rider_categories',
  'areas',
  'networks',
  'timeframes',
  'stop_areas',
  'route_networks',
  'fare_products',
  'fare_leg_rules',
  'fare_leg_join_rules',
  'fare_transfer_rules',
];

/** All or nothing: after a failure, closing the connection rolls everything back. */
export async function importFares(
  client: Client,
  incoming: Incoming,
  options: { runboard: string | undefined; replace: boolean },
): Promise<Imported> {
  // An import that has waited for another must see what that one committed.
  await client.query('BEGIN ISOLATION LEVEL READ COMMITTED');
  await lock(client, 'fares');
  const tables = await lockTables(client);
  const runboards = tables.get('fare_products')?.hasRunboards ? await readRunboards(client) : [];
  const runboard = options.runboard ?? onlyRunboard(runboards);
  const otherRunboards = runboards.filter((other) => other !== runboard);
  const situation = { runboard, otherRunboards, replace: options.replace };

  const held = new Map<FareTableName, HeldTable>();
  for (const [name, table] of tables) {
    held.set(name, { ...table, records: await readRecords(client, table, runboard) });
  }
  const steps = planImport(incoming, held, situation);
  const droppedColumns = await carryOut(client, steps, situation).catch(explainDependents);
  await client.query('COMMIT');
  return { runboard, steps, droppedColumns };
}

function onlyRunboard(runboards: string[]): string {
  if (runboards.length <= 1 && runboards[0] !== 'NULL') return runboards[0] ?? FIRST_RUNBOARD;
  throw new TracksideError(
    `The database has products whose runboard is ${printable(listed(runboards, 20))}. ` +
      'Name one of them, or a new one, with --runboard.',
  );
}

async function carryOut(client: Client, steps: Step[], situation: Situation): Promise<string[]> {
  const { runboard } = situation;
  const ordered = steps.toSorted((a, b) => LOAD_ORDER.indexOf(a.name) - LOAD_ORDER.indexOf(b.name));
  for (const step of ordered.toReversed()) {
    if (step.action === 'drop') await dropTable(client, step.name);
    if (step.action === 'load') await deleteRecords(client, step.held, runboard);
  }
  const droppedColumns: string[] = [];
  for (const step of ordered) {
    if (step.action === 'create') {
      await createTable(client, step.name, step.table);
      await insertRecords(client, step.name, step.table, runboard);
    }
    if (step.action !== 'load') continue;
    if (step.held.isImported && step.table.isInFeed) {
      const dropped = await alterTable(client, step.held, step.table, situation);
      droppedColumns.push(...dropped.map((column) => `${step.name}.${column}`));
    }
    if (step.table.records.length > 0) {
      await insertRecords(client, step.name, step.table, runboard, step.held);
    }
  }
  return droppedColumns;
}

function explainDependents(error: unknown): never {
  const { detail } = error as DatabaseError;
  if (!IN_USE.includes(sqlStateOf(error)) || !detail) throw error;
  throw new TracksideError(
    `The feed needs other tables or columns than the database has, but ${printable(messageOf(detail))}. ` +
      'Change or drop what depends on them first.',
  );
}
