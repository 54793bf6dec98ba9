/** What the name at either end of a discount stands for. */
import type { FareFinding } from '../finding.js';
import { type FareRow, type Fares, type ScheduleIds, valueOf } from '../tables.js';
import { rulesOfNetwork } from './leg-rules.js';
import { joinedNetworks, type RouteNetworks } from './networks.js';
import { valuesIn } from './rows.js';

export interface End {
  name: string;
  kind: 'route' | 'network' | 'leg group';
  /** The network that it is in, or that it is. Empty for none, and for a leg group. */
  network: string;
  /** Whether it is a route that has to leave its network to be told from the others. */
  moves: boolean;
  /** The leg rules that can price a ride on it. */
  rules: readonly FareRow[];
  /** What was taken for granted, if anything. */
  assumption?: string;
}

export type Obstacle = Pick<FareFinding, 'severity' | 'code' | 'message'>;

export function findEnd(
  name: string,
  fares: Fares,
  schedule: ScheduleIds | undefined,
  routeNetworks: RouteNetworks | undefined,
): End | Obstacle {
  const legRules = fares.get('fare_leg_rules');
  const rows = legRules?.rows ?? [];
  const networks = valuesIn(rows, 'network_id');

  const route = (network: string, assumption?: string): End | Obstacle => {
    const rules = legRules ? rulesOfNetwork(legRules, network) : [];
    if (rules.length === 0) {
      const where = network ? `in network ${network}` : 'in no network';
      return warning('discount_without_fare', `No leg rule prices this route, which is ${where}.`);
    }
    const members = [...(routeNetworks?.values() ?? [])].filter((other) => other === network);
    const moves = !network || members.length !== 1;
    if (moves && network && joinedNetworks(fares).includes(network)) {
      return warning(
        'discount_in_joined_network',
        `This route would need a network of its own, and its legs would then no longer be joined with those of network ${network}.`,
      );
    }
    return { name, kind: 'route', network, moves, rules, assumption };
  };
  const other = (kind: End['kind'], network: string, rules: readonly FareRow[]): End => {
    const assumption = `No route is known by this id, so it is taken as the ${kind} that has it.`;
    return { name, kind, network, moves: false, rules, assumption };
  };

  const known = routeNetworks?.get(name);
  if (known !== undefined) return route(known);

  const group = rows.filter((row) => valueOf(row, 'leg_group_id') === name);
  if (group.length > 0) return other('leg group', '', group);
  if (legRules && networks.includes(name)) {
    return other('network', name, rulesOfNetwork(legRules, name));
  }

  if (schedule?.routes) {
    const message = 'routes.txt has no such route.';
    return { severity: 'error', code: 'foreign_key_violation', message };
  }
  const [only = ''] = networks;
  if (routeNetworks) {
    return route(
      '',
      'route_networks does not list this route, so it is taken to be in no network.',
    );
  }
  if (networks.length > 1) {
    return warning(
      'discount_route_network_unknown',
      'Fares differ by network, and nothing says which this route is in: give the feed with --gtfs, or add a route_networks table.',
    );
  }
  if (!only) return route('');
  return route(only, `This route is taken to be in ${only}, the only network that has fares.`);
}

const warning = (code: string, message: string): Obstacle => ({
  severity: 'warning',
  code,
  message,
});
