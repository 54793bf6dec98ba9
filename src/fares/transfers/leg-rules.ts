/** Gives routes leg rules of their own, without changing the price of any single leg. */
import { groupBy } from '../../common/collections.js';
import { type FareRow, type FareTable, valueOf } from '../tables.js';
import type { End } from './ends.js';
import { changed, keyOf, sortedRows } from './rows.js';

const KEY_WITHIN_NETWORK = [
  'from_area_id',
  'to_area_id',
  'from_timeframe_group_id',
  'to_timeframe_group_id',
  'fare_product_id',
];

export interface LegRule {
  row: FareRow;
  /** The names of the ends that a leg priced by this rule is a ride on. */
  ends: readonly string[];
}

const networkOf = (row: FareRow): string => valueOf(row, 'network_id');

/** A priority that is no number is the checker's to report. */
const priorityOf = (row: FareRow): number => Number(valueOf(row, 'rule_priority')) || 0;

/** An empty network means "any" once there are priorities, and otherwise "any unlisted". */
export function rulesOfNetwork(table: FareTable, network: string): FareRow[] {
  const own = table.rows.filter((row) => network && networkOf(row) === network);
  if (own.length > 0 && !table.columns.includes('rule_priority')) return own;
  return [...own, ...table.rows.filter((row) => !networkOf(row))];
}

/**
 * Every leg rule, and copies for each route in `ownNetworks`. A copy names no new area, and an
 * original goes only when its copies replace it, so "any unlisted" matches what it did before.
 */
export function separateLegRules(
  table: FareTable,
  ends: readonly End[],
  ownNetworks: ReadonlyMap<string, string>,
): LegRule[] {
  const named = (kind: End['kind'], ids: string[]): string[] =>
    ends.filter((end) => end.kind === kind && ids.includes(end.name)).map((end) => end.name);
  const groupsOf = (rows: FareRow[]): string[] =>
    named(
      'leg group',
      rows.map((row) => valueOf(row, 'leg_group_id')),
    );

  const owners = new Map<string, End>();
  for (const end of ends) {
    const network = end.moves ? ownNetworks.get(end.name) : end.network;
    // A route that is alone in its network answers for the network too.
    if (network && owners.get(network)?.kind !== 'route') owners.set(network, end);
  }

  const aboveAll = table.rows.reduce((top, row) => Math.max(top, priorityOf(row)), 0) + 1;
  const copies = [...owners].flatMap(([network, end]) => {
    // A rule for any network still matches the new one, so the copies have to outrank it.
    const outrank =
      table.columns.includes('rule_priority') && end.rules.some((row) => !networkOf(row));
    const names = [...(end.kind === 'route' ? [end.name] : []), ...named('network', [end.network])];
    return withoutClashes(sortedRows(end.rules, table.columns)).map(({ row, standsFor }) => ({
      row: changed(row, {
        network_id: network,
        ...(outrank && { rule_priority: String(priorityOf(row) + aboveAll) }),
      }),
      ends: [...names, ...groupsOf(standsFor)],
    }));
  });
  const others = table.rows.filter((row) => !owners.has(networkOf(row)));
  return [...others.map((row) => ({ row, ends: groupsOf([row]) })), ...copies];
}

/**
 * A network's own rule and one for any network can have the same key once both are copied. They
 * match the same legs, so only the higher priority counts. Rules that had the same key all along
 * are kept for the checker to report.
 */
function withoutClashes(rules: readonly FareRow[]): { row: FareRow; standsFor: FareRow[] }[] {
  return [...groupBy(rules, (row) => keyOf(row, KEY_WITHIN_NETWORK)).values()].flatMap((same) => {
    const top = Math.max(...same.map(priorityOf));
    const standsFor = same.filter((row) => priorityOf(row) === top);
    const keepOwn = standsFor.some(networkOf);
    return same.filter((row) => !!networkOf(row) === keepOwn).map((row) => ({ row, standsFor }));
  });
}
