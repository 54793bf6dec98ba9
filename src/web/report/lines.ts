import { groupBy } from '../../common/collections.js';
import type { TimeZone } from '../../common/time-zone.js';
import type { Seconds } from '../../common/time.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import { orderStops, type OrderedStop } from '../../processors/live/stop-order.js';
import { byId } from '../draw/format.js';
import { lookOf, type RouteLook } from '../draw/route.js';
import type { Period } from './gaps.js';
import type { Call } from './read.js';
import { evenWait, meanWait, scheduledHeadways } from './waits.js';

export interface LineStop extends OrderedStop {
  calls: Call[];
  /** The route's own, in order of time. */
  headways: Period[];
}

/** One route in one direction. */
export interface Line {
  routeId: string;
  direction: string | null;
  look: RouteLook;
  runs: Call[][];
  /** In order of travel. */
  stops: LineStop[];
  /** Undefined if no headway is known at any stop. */
  waits: Waits | undefined;
}

/** Taken at one stop, because a mean over stops would mix a trunk's headways with its branches'. */
export interface Waits extends LineStop {
  mean: Seconds;
  excess: Seconds;
  /** What the excess is over. If this is empty, it is over even headways. */
  scheduled: Period[];
}

interface Agency {
  gtfs: Gtfs;
  zone: TimeZone;
}

/** A stop with this share of the most headways counts as one that all trains serve. */
const TRUNK_SHARE = 0.9;

export function linesOf(
  calls: readonly Call[],
  headways: ReadonlyMap<Call, Period>,
  agency: Agency,
): Line[] {
  const routes = [...groupBy(calls, ({ routeId }) => routeId)].sort(([a], [b]) => byId(a, b));
  return routes.flatMap(([routeId, ofRoute]) =>
    [...groupBy(ofRoute, ({ direction }) => direction)]
      .sort(([a], [b]) => byId(a ?? 'U', b ?? 'U'))
      .map(([direction, ofLine]) => {
        const runs = [...groupBy(ofLine, ({ runId }) => runId).values()];
        const atStops = groupBy(ofLine, ({ stopId }) => stopId);
        const order = orderStops(
          runs.map((run) => ({ stopIds: run.map(({ stopId }) => stopId), trips: 1 })),
        );
        const stops = order.map(({ stopId, ...branch }) => {
          const atStop = atStops.get(stopId) ?? [];
          const known = atStop.flatMap((call) => headways.get(call) ?? []);
          return { stopId, ...branch, calls: atStop, headways: known.sort((a, b) => a.to - b.to) };
        });
        const look = lookOf(
          agency.gtfs,
          routeId,
          ofRoute.some(({ isSubway }) => isSubway),
        );
        const line = { routeId, look, direction, runs, stops };
        return { ...line, waits: waitsOf(line, agency) };
      }),
  );
}

function waitsOf(line: Omit<Line, 'waits'>, { gtfs, zone }: Agency): Waits | undefined {
  const most = Math.max(1, ...line.stops.map(({ headways }) => headways.length));
  const trunk = line.stops.filter(({ headways }) => headways.length >= TRUNK_SHARE * most);
  const stop = trunk[Math.floor((trunk.length - 1) / 2)];
  if (!stop) return undefined;
  const { stopId, headways } = stop;
  const place = { stopId, routeIds: new Set([line.routeId]), direction: line.direction };
  const scheduled = scheduledHeadways(headways, (from, to) =>
    gtfs.callsBetween(place, from, to, zone),
  );
  const mean = meanWait(headways);
  const least = scheduled.length > 0 ? meanWait(scheduled) : evenWait(headways, zone);
  return { ...stop, mean, excess: mean - least, scheduled };
}
