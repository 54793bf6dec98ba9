import type { FareFinding } from '../finding.js';
import { valueOf, type FareRow, type Fares, type FareTable } from '../tables.js';
import { cellOf, findingOf } from './codes.js';
import { parseInteger } from './values.js';

export function checkTransferRules(fares: Fares): FareFinding[] {
  const rules = fares.get('fare_transfer_rules');
  if (!rules) return [];
  return rules.rows.flatMap((row) =>
    [countFault(rules, row) ?? [], durationFault(rules, row) ?? []].flat(),
  );
}

function countFault(rules: FareTable, row: FareRow): FareFinding | undefined {
  const from = valueOf(row, 'from_leg_group_id');
  const text = valueOf(row, 'transfer_count');
  const place = cellOf(rules, row, 'transfer_count');
  if (from === '' || from !== valueOf(row, 'to_leg_group_id')) {
    if (text === '') return;
    const message = 'Only a transfer within one named leg group may have a transfer_count.';
    return findingOf('fare_transfer_rule_with_forbidden_transfer_count', message, place);
  }
  if (text === '') {
    const message =
      'A transfer within one leg group must have a transfer_count, or -1 for no limit.';
    return findingOf('fare_transfer_rule_without_transfer_count', message, place);
  }
  const count = parseInteger(text);
  if (count === undefined || count === -1 || count >= 1) return;
  const message = 'A transfer_count must be at least 1, or -1 for no limit.';
  return findingOf('fare_transfer_rule_invalid_transfer_count', message, place);
}

function durationFault(rules: FareTable, row: FareRow): FareFinding | undefined {
  const hasLimit = valueOf(row, 'duration_limit') !== '';
  const hasType = valueOf(row, 'duration_limit_type') !== '';
  if (hasLimit === hasType) return;
  return hasLimit
    ? findingOf(
        'fare_transfer_rule_duration_limit_without_type',
        'A duration_limit needs a duration_limit_type.',
        cellOf(rules, row, 'duration_limit'),
      )
    : findingOf(
        'fare_transfer_rule_duration_limit_type_without_duration_limit',
        'A duration_limit_type needs a duration_limit.',
        cellOf(rules, row, 'duration_limit_type'),
      );
}
