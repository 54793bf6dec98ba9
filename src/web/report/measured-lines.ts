/** Which rows are of one route in one direction, and what that line is called. */
import { groupBy } from '../../common/collections.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import { byId, truncate } from '../draw/format.js';
import { directionName, lookOf, type RouteLook } from '../draw/route.js';
import { addParts, noParts, type Parts } from './measures.js';
import { networkOf, type Networks } from './networks.js';
import type { LineId } from './stored.js';

export interface MeasuredLine {
  key: string;
  /** Its feed, or nothing for the subway, whose feeds share their routes. */
  network: string;
  routeId: string;
  direction: string | null;
  look: RouteLook;
  /** Its direction, and its feed too if another has a route of the same id. */
  heading: string;
  /** By position, so that no feed text becomes an id. */
  anchor: string;
  total: Parts;
}

export const lineKey = (id: LineId, networks: Networks): string =>
  JSON.stringify([networkOf(id.feed, networks), id.routeId, id.direction]);

export const totalOf = (rows: readonly Parts[]): Parts => rows.reduce(addParts, noParts());

/** In order of route, each with its own rows. */
export function measuredLines<Row extends LineId & Parts>(
  all: readonly Row[],
  networks: Networks,
  gtfs: Gtfs,
): (MeasuredLine & { rows: Row[] })[] {
  const lines = [...groupBy(all, (row) => lineKey(row, networks))].map(([key, rows]) => {
    const { feed, routeId, direction } = rows[0] as Row;
    const network = networkOf(feed, networks);
    return { key, network, routeId, direction, rows, look: lookOf(gtfs, routeId, network === '') };
  });
  lines.sort(
    (a, b) =>
      byId(a.look.label, b.look.label) ||
      byId(a.routeId, b.routeId) ||
      byId(a.network, b.network) ||
      byId(a.direction ?? 'U', b.direction ?? 'U'),
  );
  const namesakes = groupBy(lines, ({ routeId }) => routeId);
  return lines.map((line, index) => {
    const { network, routeId, direction, rows } = line;
    const isShared = namesakes.get(routeId)?.some((other) => other.network !== network);
    const whose = isShared ? ` (${truncate(network) || 'subway'})` : '';
    const heading = directionName(gtfs, routeId, direction) + whose;
    return { ...line, heading, anchor: `line-${index + 1}`, total: totalOf(rows) };
  });
}
