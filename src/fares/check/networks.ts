import { quoted } from '../../gtfs/row.js';
import type { FareFinding } from '../finding.js';
import { valueOf, type Fares, type ScheduleIds } from '../tables.js';
import { cellOf, findingOf } from './codes.js';

/** The column and the files conflict even when they are empty. */
export function* checkNetworkFiles(fares: Fares, schedule: ScheduleIds): Generator<FareFinding> {
  if (!schedule.hasNetworkColumn) return;
  for (const table of [fares.get('networks'), fares.get('route_networks')]) {
    if (!table) continue;
    const message = 'This file is forbidden while routes.txt has the column network_id.';
    yield findingOf('route_networks_specified_in_more_than_one_file', message, {
      source: table.source,
    });
  }
}

export function* checkJoinRules(fares: Fares): Generator<FareFinding> {
  const rules = fares.get('fare_leg_join_rules');
  if (!rules) return;
  for (const row of rules.rows) {
    const from = valueOf(row, 'from_network_id');
    const to = valueOf(row, 'to_network_id');
    if (from !== '' && to !== '' && from !== to) {
      const message = `Joined legs must be in one network, and from_network_id is ${quoted(from)}.`;
      yield findingOf(
        'fare_leg_join_rule_with_different_networks',
        message,
        cellOf(rules, row, 'to_network_id'),
      );
    }
    const [empty, alsoEmpty] = ['from_stop_id', 'to_stop_id'].filter(
      (column) => valueOf(row, column) === '',
    );
    if (empty && !alsoEmpty) {
      yield findingOf(
        'missing_required_field',
        'A join rule must name both of its stops or neither.',
        cellOf(rules, row, empty),
      );
    }
  }
}
