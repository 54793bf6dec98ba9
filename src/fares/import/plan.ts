/** Decides what an import does to each table, or refuses before anything is changed. */

import { TracksideError } from '../../common/errors.js';
import { listed } from '../../common/listed.js';
import { printable } from '../../common/printable.js';
import { RUNBOARD } from '../export/columns.js';
import { FARE_TABLES, type FareTableName } from '../tables.js';
import type { FareRecord, Incoming, IncomingTable } from './incoming.js';
import { PRIORITY } from './names.js';
import { sameRecords } from './records.js';
import type { StoredTable } from './stored.js';

export interface HeldTable extends StoredTable {
  /** Of products, only those of the runboard that is imported. */
  records: FareRecord[];
}

export type Step =
  | { action: 'create'; name: FareTableName; table: IncomingTable }
  | { action: 'keep'; name: FareTableName; table: IncomingTable }
  | { action: 'load'; name: FareTableName; table: IncomingTable; held: HeldTable }
  | { action: 'drop'; name: FareTableName; held: HeldTable };

export interface Situation {
  runboard: string;
  otherRunboards: string[];
  replace: boolean;
}

const OTHER_SCHEMA = 'import into another schema or database';

export function planImport(
  incoming: Incoming,
  stored: ReadonlyMap<FareTableName, HeldTable>,
  situation: Situation,
): Step[] {
  const steps = FARE_TABLES.flatMap((name) => stepFor(name, incoming.get(name), stored.get(name)));
  const changes = steps.filter((step) => step.action !== 'keep');
  changes.forEach(protectAgencyTable);
  protectOtherRunboards(changes, situation);
  requireConsent(changes, situation);
  changes.forEach(protectDependentRows);
  return steps;
}

function stepFor(name: FareTableName, table?: IncomingTable, held?: HeldTable): Step[] {
  if (!held) return table ? [{ action: 'create', name, table }] : [];
  if (!table)
    return held.isImported || held.records.length > 0 ? [{ action: 'drop', name, held }] : [];
  const agrees =
    sameRecords(table.records, held.records, { exactAmounts: held.isImported }) &&
    (table.records.length === 0 || has(table, PRIORITY) === held.types.has(PRIORITY));
  return [agrees ? { action: 'keep', name, table } : { action: 'load', name, table, held }];
}

const has = (table: IncomingTable, column: string): boolean =>
  table.columns.some(({ name }) => name === column);

/** A table that no import created can be given rows, but never another shape. */
function protectAgencyTable(step: Step): void {
  if (!('held' in step) || step.held.isImported) return;
  const fault =
    step.action === 'load' && step.table.isInFeed
      ? misfitOf(step.table, step.held)
      : `it has rows, and the feed has no ${step.name}.txt`;
  if (fault === undefined) return;
  throw new TracksideError(
    `${step.name} was not created by an import, and ${fault}. Change it yourself, or ${OTHER_SCHEMA}.`,
  );
}

function misfitOf(table: IncomingTable, held: HeldTable): string | undefined {
  if (!held.isTable) return 'it is not a plain table';
  const missing = table.columns
    .map(({ name }) => name)
    .filter((name) => !held.types.has(name))
    .filter((name) => name === PRIORITY || table.records.some((record) => record.has(name)));
  if (held.name === 'fare_products' && !held.hasRunboards) missing.push(RUNBOARD);
  if (missing.length > 0) return `it lacks ${printable(listed(missing))}`;
  if (held.name !== 'fare_leg_rules' || has(table, PRIORITY) || !held.types.has(PRIORITY))
    return undefined;
  return `its column ${PRIORITY} would change what the feed's rules mean`;
}

function protectOtherRunboards(changes: Step[], { otherRunboards }: Situation): void {
  const shared = changes
    .filter((step) => step.name !== 'fare_products')
    .filter((step) => step.action !== 'create' || step.table.records.length > 0)
    .map(({ name }) => name);
  if (otherRunboards.length === 0 || shared.length === 0) return;
  const others = `runboard${otherRunboards.length > 1 ? 's' : ''} ${printable(listed(otherRunboards, 10))}`;
  throw new TracksideError(
    `The feed differs from the database in ${listed(shared)}. Only products belong to a runboard, ` +
      `so loading it would change the fares of ${others} too. Either ${OTHER_SCHEMA}, ` +
      `or delete the products of ${others} and use --replace.`,
  );
}

function requireConsent(changes: Step[], { runboard, replace }: Situation): void {
  const overwritten = changes
    .filter(
      (step) => step.action === 'drop' || (step.action === 'load' && step.held.records.length > 0),
    )
    .map(({ name }) => (name === 'fare_products' ? `${name} (runboard ${runboard})` : name));
  if (replace || overwritten.length === 0) return;
  throw new TracksideError(
    `The database already holds other fares, in ${listed(overwritten)}. ` +
      `Use --replace to overwrite them, or ${OTHER_SCHEMA}.`,
  );
}

function protectDependentRows(step: Step): void {
  if (step.action !== 'load' || step.held.records.length === 0) return;
  if (step.held.cascadesTo.length === 0) return;
  throw new TracksideError(
    `Replacing the rows of ${step.name} would delete or change rows of ` +
      `${printable(listed(step.held.cascadesTo))}, through a foreign key. Drop that key first.`,
  );
}
