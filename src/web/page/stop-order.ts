import { getOrCreate } from '../../common/collections.js';

type Successors = Map<string, string[]>;

/**
 * Orders stops in the direction of travel, from the stops at which each train was seen. A train
 * may have been missed at any stop. Where trains disagree, the commoner step wins. The stops of a
 * branch stay together, and what no train settles is settled by id.
 */
export function orderStops(runs: readonly (readonly string[])[]): string[] {
  const next: Successors = new Map(runs.flat().map((stop) => [stop, []]));
  for (const { from, to } of stepsByFrequency(runs)) {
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
  return lastFirst.reverse();
}

interface Step {
  from: string;
  to: string;
  count: number;
}

function stepsByFrequency(runs: readonly (readonly string[])[]): Step[] {
  const steps = new Map<string, Step>();
  for (const run of runs) {
    run.forEach((to, index) => {
      const from = run[index - 1];
      if (from === undefined) return;
      getOrCreate(steps, JSON.stringify([from, to]), () => ({ from, to, count: 0 })).count++;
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
