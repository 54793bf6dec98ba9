import { getOrCreate } from '../../common/collections.js';
import type { Gtfs } from '../../gtfs/gtfs.js';

type Successors = Map<string, string[]>;

/** Stops in the order in which some trips call at them, or are to. Any may be left out. */
export interface Pattern {
  stopIds: readonly string[];
  trips: number;
}

export interface OrderedStop {
  stopId: string;
  /**
   * Set where vehicles do not come to it from the stop before: the stop at which its branch leaves
   * the line, or null if the branch begins here.
   */
  branchesFrom?: string | null;
}

export function scheduledPatterns(
  gtfs: Gtfs,
  routeId: string,
  direction: string | null,
): readonly Pattern[] {
  // The subway's N and S need no filter, because its stop ids hold the direction.
  const opposite = direction === '0' ? 1 : direction === '1' ? 0 : undefined;
  return gtfs.patternsOf(routeId).filter(({ directionId }) => directionId !== opposite);
}

/**
 * The stops of `observed` in the direction of travel. Where patterns disagree, the commoner step
 * wins. The stops of a branch stay together, and what no pattern settles is settled by id.
 *
 * @param scheduled They add to the order, but add no stop.
 */
export function orderStops(
  observed: readonly Pattern[],
  scheduled: readonly Pattern[] = [],
): OrderedStop[] {
  const next: Successors = new Map(
    observed.flatMap(({ stopIds }) => stopIds.map((stop) => [stop, []])),
  );
  const patterns = [...observed, ...scheduled].map(({ stopIds, trips }) => ({
    // A loop is drawn up to where it comes back.
    stopIds: [...new Set(stopIds)].filter((stop) => next.has(stop)),
    trips,
  }));
  for (const { from, to } of stepsByFrequency(patterns)) {
    if (!reaches(next, to, from)) next.get(from)?.push(to);
  }

  const lastFirst: string[] = [];
  const entered = new Set<string>();
  function place(stop: string): void {
    if (entered.has(stop)) return;
    entered.add(stop);
    next.get(stop)?.toSorted().reverse().forEach(place);
    lastFirst.push(stop);
  }
  const followers = new Set([...next.values()].flat());
  const origins = [...next.keys()].filter((stop) => !followers.has(stop));
  origins.sort().reverse().forEach(place);
  return lastFirst.reverse().map((stopId, at, order) => {
    const before = order.slice(0, at).findLast((each) => next.get(each)?.includes(stopId));
    // Two berths of a terminal, or two stops that no one trip was seen at, lead to the same next stop.
    const isBeside = next
      .get(order[at - 1] ?? '')
      ?.some((each) => next.get(stopId)?.includes(each));
    return before === order[at - 1] || isBeside
      ? { stopId }
      : { stopId, branchesFrom: before ?? null };
  });
}

interface Step {
  from: string;
  to: string;
  count: number;
}

function stepsByFrequency(patterns: readonly Pattern[]): Step[] {
  const steps = new Map<string, Step>();
  for (const { stopIds, trips } of patterns) {
    stopIds.forEach((to, index) => {
      const from = stopIds[index - 1];
      if (from === undefined) return;
      getOrCreate(steps, JSON.stringify([from, to]), () => ({ from, to, count: 0 })).count += trips;
    });
  }
  return [...steps.values()].sort((a, b) => b.count - a.count);
}

function reaches(next: Successors, from: string, to: string): boolean {
  const reached = new Set([from]);
  for (const stop of reached) {
    if (stop === to) return true;
    for (const follower of next.get(stop) ?? []) reached.add(follower);
  }
  return false;
}
