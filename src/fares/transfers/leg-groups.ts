import { compareText, groupBy } from '../../common/collections.js';
import { type FareRow, valueOf } from '../tables.js';
import type { LegRule } from './leg-rules.js';
import { changed, idsBesides, valuesIn } from './rows.js';

export interface LegGroup {
  id: string;
  ends: readonly string[];
  /** One of its products. Every discount charges the same for the others. */
  product: string;
}

/**
 * Puts two leg rules in one group if they transfer alike: they are for the same ends, and
 * `chargesOf` says the same of them. Rules that no discount touches stay as they are.
 */
export function groupLegRules(
  rules: readonly LegRule[],
  chargesOf: (rule: LegRule) => unknown,
): { rows: FareRow[]; groups: LegGroup[] } {
  const formerGroups = groupBy(rules, ({ row }) => valueOf(row, 'leg_group_id'));
  const newId = idsBesides(formerGroups.keys());
  const rows = rules.filter(({ ends }) => ends.length === 0).map(({ row }) => row);
  const groups: LegGroup[] = [];

  const touched = rules.filter(({ ends }) => ends.length > 0);
  for (const sameEnds of inOrder(groupBy(touched, ({ ends }) => JSON.stringify(ends)))) {
    const ends = sameEnds[0]?.ends ?? [];
    const parts = inOrder(groupBy(sameEnds, (rule) => JSON.stringify(chargesOf(rule))));
    for (const part of parts) {
      const members = part.map(({ row }) => row);
      const [product = ''] = valuesIn(members, 'fare_product_id');
      const [former = '', ...more] = valuesIn(members, 'leg_group_id');
      const unchanged =
        former && more.length === 0 && formerGroups.get(former)?.length === members.length;
      const id = unchanged
        ? former
        : newId(['route', ...ends, ...(parts.length > 1 ? [product] : [])].join(':'));
      groups.push({ id, ends, product });
      rows.push(...members.map((row) => changed(row, { leg_group_id: id })));
    }
  }
  return { rows, groups };
}

const inOrder = <T>(groups: Map<string, T>): T[] =>
  [...groups].sort(([a], [b]) => compareText(a, b)).map(([, group]) => group);
