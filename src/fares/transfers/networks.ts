/** Which network each route is in, and the files that say so. */
import {
  type FareTable,
  type FareTableName,
  type Fares,
  type ScheduleIds,
  valueOf,
} from '../tables.js';
import { changed, distinct, newRow, sortedRows, valuesIn, withRows } from './rows.js';

/** By route. A route in no network has an empty one. */
export type RouteNetworks = ReadonlyMap<string, string>;

/** Undefined if neither the database nor a feed says. */
export function readRouteNetworks(
  fares: Fares,
  schedule: ScheduleIds | undefined,
): RouteNetworks | undefined {
  const table = fares.get('route_networks');
  if (!table && !schedule?.routes) return undefined;
  const listed = sortedRows(table?.rows ?? [], ['network_id']).map(
    (row) => [valueOf(row, 'route_id'), valueOf(row, 'network_id')] as const,
  );
  return new Map([...(schedule?.routes ?? []), ...listed]);
}

/** The id holds the route's former network, so that a later export can find it again. */
export const ownNetworkId = (route: string, former: string): string =>
  `${former && `${former}:`}route:${route}`;

/** Undefined unless `network` is what `ownNetworkId` gives for this route. */
export function formerNetwork(route: string, network: string): string | undefined {
  for (let id = network; ; id = id.slice(0, -1)) {
    if (id === ownNetworkId(route, '')) return '';
    if (id.endsWith(`:route:${route}`)) return id.slice(0, -`:route:${route}`.length);
    if (!id.endsWith('+')) return undefined;
  }
}

export const joinedNetworks = (fares: Fares): string[] =>
  ['from_network_id', 'to_network_id'].flatMap((column) =>
    valuesIn(fares.get('fare_leg_join_rules')?.rows, column),
  );

/** Those that a leg rule or a join rule names. */
export const networksInRules = (fares: Fares): string[] =>
  [...valuesIn(fares.get('fare_leg_rules')?.rows, 'network_id'), ...joinedNetworks(fares)].filter(
    Boolean,
  );

/** `networks` and `route_networks` with the routes moved, and with networks added and removed. */
export function networkTables(
  fares: Fares,
  moves: RouteNetworks,
  { added, removed }: { added: readonly string[]; removed: readonly string[] },
): [FareTableName, FareTable][] {
  const table = (name: FareTableName): FareTable =>
    fares.get(name) ?? { source: name, columns: [], rows: [] };
  const networks = table('networks');
  const members = table('route_networks');

  const listed = new Set(valuesIn(members.rows, 'route_id'));
  const unlisted = [...moves.keys()].filter((route) => !listed.has(route));
  const memberRows = [
    ...members.rows,
    ...unlisted.map((route) => newRow(`route_id ${route}`, { route_id: route })),
  ].flatMap((row) => {
    const network = moves.get(valueOf(row, 'route_id'));
    if (network === undefined) return row;
    return network ? changed(row, { network_id: network }) : [];
  });
  const networkRows = [
    ...networks.rows.filter((row) => !removed.includes(valueOf(row, 'network_id'))),
    ...distinct(added).map((id) => newRow(`network_id ${id}`, { network_id: id })),
  ];
  return [
    ['networks', withRows(networks, networkRows, ['network_id'])],
    ['route_networks', withRows(members, memberRows, ['network_id', 'route_id'])],
  ];
}
