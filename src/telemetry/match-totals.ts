import { getOrCreate, sum } from '../common/collections.js';
import { listed } from '../common/listed.js';
import type { Log } from '../common/log.js';
import { counted, grouped } from '../common/printable.js';
import { ranToAnotherPlan, type MatchCount } from '../processors/matches.js';
import type { RunsMatched } from './events.js';

/** Route ids come from publishers, so only this many are told apart. */
const MAX_ROUTES = 5000;
const MAX_ROUTES_NAMED = 12;
/** Fewer runs than this show no plan. */
const FEWEST_RUNS = 5;

/** How many runs were matched to the timetable. */
export class MatchTotals {
  readonly #routes = new Map<string, MatchCount>();

  add({ matches }: RunsMatched): void {
    for (const { routeId, isMatched } of matches) {
      const key =
        routeId !== null && (this.#routes.has(routeId) || this.#routes.size < MAX_ROUTES)
          ? routeId
          : '';
      const count = getOrCreate(this.#routes, key, () => ({ runs: 0, matched: 0 }));
      count.runs++;
      count.matched += Number(isMatched);
    }
  }

  log(log: Log): void {
    const counts = [...this.#routes.values()];
    const [runs, matched] = [
      sum(counts, (count) => count.runs),
      sum(counts, (count) => count.matched),
    ];
    if (runs === 0) return;
    const share = ((100 * matched) / runs).toFixed(1);
    log.info(
      { runs, matched },
      `Matched ${grouped(matched)} of ${counted(runs, 'run')} to the schedule (${share} %).`,
    );
    const others = [...this.#routes]
      .filter(
        ([routeId, count]) =>
          routeId !== '' && count.runs >= FEWEST_RUNS && ranToAnotherPlan(count),
      )
      .sort(([, a], [, b]) => b.runs - a.runs)
      .map(([routeId, count]) => `${routeId} (${count.matched} of ${count.runs} matched)`);
    if (others.length === 0) return;
    log.warn(
      {},
      `These routes ran to another plan than the schedule's, or are not in it: ${listed(others, MAX_ROUTES_NAMED)}. Their delays may mislead, and no trip is called MISSED while so few of its day's runs match.`,
    );
  }
}
