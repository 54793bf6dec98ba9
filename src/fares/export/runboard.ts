/** A runboard is one period of service. Products belong to one, and rules are shared by all. */
import { SetupError } from '../../common/errors.js';
import { listed } from '../../common/listed.js';
import { printable } from '../../common/printable.js';
import type { FareFinding } from '../finding.js';
import { valueOf, type FareRow, type Fares, type FareTableName } from '../tables.js';
import { RUNBOARD } from './columns.js';
import type { Step } from './step.js';

/** Undefined where no product has a runboard. Throws rather than choose among several. */
export function chooseRunboard(fares: Fares, asked: string | undefined): string | undefined {
  const runboards = [...valuesIn(fares.get('fare_products')?.rows, RUNBOARD)].sort(
    new Intl.Collator('en', { numeric: true }).compare,
  );
  if (asked === undefined ? runboards.length <= 1 : runboards.includes(asked)) {
    return asked ?? runboards[0];
  }
  const known = printable(listed(runboards));
  if (asked === undefined) {
    throw new SetupError(`fare_products has runboards ${known}. Choose one with --runboard.`);
  }
  const advice = known ? `It has ${known}.` : 'It has none, so leave out --runboard.';
  throw new SetupError(`fare_products has no runboard ${printable(asked)}. ${advice}`);
}

/** Keeps the runboard's products, and leaves out the rules that serve other runboards alone. */
export function keepRunboard(all: Fares, runboard: string | undefined): Step {
  if (runboard === undefined) return { fares: all, findings: [] };
  const fares = new Map(all);
  const findings: FareFinding[] = [];

  function leaveOut(
    name: FareTableName,
    column: string,
    isLeftOut: (value: string) => boolean,
    reason?: Pick<FareFinding, 'code' | 'message'>,
  ): void {
    const table = fares.get(name);
    if (!table?.columns.includes(column)) return;
    const rows: FareRow[] = [];
    for (const row of table.rows) {
      const value = valueOf(row, column);
      const where = { source: table.source, row: row.place, column, ...(value && { value }) };
      if (!isLeftOut(value)) rows.push(row);
      else if (reason) findings.push({ severity: 'warning', ...where, ...reason });
    }
    fares.set(name, { ...table, rows });
  }

  /** Whether a value was in `before`, and is gone from what is kept of the table. */
  function isGone(
    name: FareTableName,
    column: string,
    before = all.get(name)?.rows,
  ): (value: string) => boolean {
    const [had, has] = [valuesIn(before, column), valuesIn(fares.get(name)?.rows, column)];
    return (value) => had.has(value) && !has.has(value);
  }

  for (const name of all.keys()) {
    leaveOut(name, RUNBOARD, (value) => value !== '' && value !== runboard);
    leaveOut(name, RUNBOARD, (value) => value === '', {
      code: 'row_without_runboard',
      message: `The row has no runboard, so it is left out of runboard ${runboard}.`,
    });
  }

  const otherRunboard = (what: string): Pick<FareFinding, 'code' | 'message'> => ({
    code: 'rule_of_other_runboard',
    message: `The ${what} is in other runboards but not in ${runboard}, so the rule is left out.`,
  });
  // A rule whose product has no runboard may be meant for this one. It stays, and fails the check.
  const dated = all.get('fare_products')?.rows.filter((row) => valueOf(row, RUNBOARD) !== '');
  const isOtherProduct = isGone('fare_products', 'fare_product_id', dated);
  for (const name of ['fare_leg_rules', 'fare_transfer_rules'] as const) {
    leaveOut(name, 'fare_product_id', isOtherProduct, otherRunboard('product'));
  }
  const isOtherGroup = isGone('fare_leg_rules', 'leg_group_id');
  for (const column of ['from_leg_group_id', 'to_leg_group_id']) {
    leaveOut('fare_transfer_rules', column, isOtherGroup, otherRunboard('leg group'));
  }
  return { fares, findings };
}

function valuesIn(rows: readonly FareRow[] | undefined, column: string): Set<string> {
  return new Set(rows?.map((row) => valueOf(row, column)).filter((value) => value !== ''));
}
