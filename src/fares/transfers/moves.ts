/** Moves routes to networks of their own, and back from those that an earlier export gave them. */
import { groupBy } from '../../common/collections.js';
import type { FareTable, FareTableName, Fares, ScheduleIds } from '../tables.js';
import type { Report } from './discounts.js';
import type { End } from './ends.js';
import {
  formerNetwork,
  networksInRules,
  networkTables,
  ownNetworkId,
  type RouteNetworks,
} from './networks.js';
import { distinct, idsBesides, valuesIn } from './rows.js';

export interface Moves {
  /** The new networks, by route. */
  ownNetworks: RouteNetworks;
  /** Networks that routes.txt no longer defines, now that their last route has left. */
  vacated: ReadonlySet<string>;
  tables: [FareTableName, FareTable][];
  /** For routes.txt, if it holds the networks and any has changed. */
  routeNetworks?: RouteNetworks;
}

/**
 * The feed that is given may be the last export's. The database's rules know nothing of the
 * networks made then, so their routes would lose their fares unless they went back first.
 */
export function undoEarlierMoves(fares: Fares, published: RouteNetworks): RouteNetworks {
  const inRules = new Set(networksInRules(fares));
  // A network that another route is in, or came from, is the agency's own whatever its id.
  const members = groupBy(
    [...published].flatMap(([route, network]) => [network, formerNetwork(route, network)]),
    (network) => network,
  );
  return new Map(
    [...published].map(([route, network]) => {
      const isAgencys = inRules.has(network) || members.get(network)?.length !== 1;
      return [route, isAgencys ? network : (formerNetwork(route, network) ?? network)];
    }),
  );
}

export function moveRoutes(
  fares: Fares,
  schedule: ScheduleIds | undefined,
  { published, former }: { published: RouteNetworks; former: RouteNetworks },
  ends: readonly End[],
  report: Report,
): Moves {
  const inUse = new Set([...networksInRules(fares), ...former.values()]);
  const removed = [...published.values()].filter((network) => !inUse.has(network));
  const defined = valuesIn(fares.get('networks')?.rows, 'network_id');
  const newId = idsBesides([...inUse, ...defined.filter((id) => !removed.includes(id))]);

  const returned = [...former].filter(([route, id]) => published.get(route) !== id);
  if (returned.length > 0) {
    const routes = distinct(returned.map(([route]) => route)).join(', ');
    const message = `These routes are in networks that an earlier export made, and are priced as in the ones they had before: ${routes}.`;
    report('info', 'route_networks_restored', message);
  }

  const moving = ends.filter((end) => end.moves);
  const ownNetworks = new Map(
    moving.map(({ name, network }) => [name, newId(ownNetworkId(name, network))]),
  );
  const next = new Map([...former, ...ownNetworks]);
  const changes = new Map([...next].filter(([route, id]) => published.get(route) !== id));

  if (schedule?.hasNetworkColumn) {
    const left = new Set(next.values());
    const vacated = new Set(moving.map((end) => end.network).filter((id) => id && !left.has(id)));
    return { ownNetworks, vacated, tables: [], ...(changes.size > 0 && { routeNetworks: next }) };
  }
  if (changes.size === 0) return { ownNetworks, vacated: new Set(), tables: [] };

  const added = [...ownNetworks.values()];
  if (!schedule?.routes) {
    // Once there is a networks.txt, it has to define every network.
    if (!fares.has('networks')) added.push(...[...inUse].filter(Boolean));
    if (!fares.has('route_networks')) {
      const message =
        'route_networks.txt lists only the routes that have discounts. Merge it and networks.txt with those of the feed, or with network_id in its routes.txt, or let --gtfs do that.';
      report('warning', 'route_networks_incomplete', message);
    }
  }
  const tables = networkTables(fares, changes, { added, removed });
  return { ownNetworks, vacated: new Set(), tables };
}
