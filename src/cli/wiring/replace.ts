/** Which stored rows `replay --replace` may remove. */
import type { RouteChoice } from '../../common/route-choice.js';
import { DAY, HOUR, type Seconds } from '../../common/time.js';
import type { ScopeOfDay } from '../../pipeline/replace-days.js';
import type { Destination } from '../../sinks/destination.js';
import { utcDayAt, type DayScope } from '../../tables/days.js';
import { isPartitionedByDate } from '../../tables/table.js';
import { UsageError } from '../options/option.js';
import type { PipelinePlan } from './pipeline.js';

export function requireReplaceable(out: readonly Destination[], hasPaths: boolean): void {
  if (!hasPaths)
    throw new UsageError('--replace needs files, since dead letters are only a part of a day.');
  const other = out.find(({ isReplaceable }) => !isReplaceable);
  if (!other) return;
  throw new UsageError(
    `--replace cannot remove rows from ${other.id}. Delete those days there, and replay without it.`,
  );
}

export interface ReplaceOptions {
  routes: RouteChoice | undefined;
  /** Some of the input could not be read. */
  hasFailures: () => boolean;
}

/**
 * A day is covered if the input has snapshots in at least 12 of its hours, or in as many as of any
 * other day. So an archive of one day leaves alone the neighbour that it runs into.
 */
export function withReplacing(
  plan: PipelinePlan,
  { routes, hasFailures }: ReplaceOptions,
): PipelinePlan {
  const feeds = new Set<string>();
  const hours = new Set<Seconds>();

  const scopeOfDay: ScopeOfDay = (table, day) => {
    const hoursByDay = new Map<string, number>();
    for (const hour of hours) {
      const own = isPartitionedByDate(table) ? plan.agency.zone.dateAt(hour) : utcDayAt(hour);
      hoursByDay.set(own, (hoursByDay.get(own) ?? 0) + 1);
    }
    const needed = Math.min(DAY / HOUR / 2, Math.max(...hoursByDay.values()));
    if ((hoursByDay.get(day) ?? 0) < needed)
      return { reason: 'the input has only an edge of that day' };
    if (hasFailures()) return { reason: 'some of the input could not be read' };
    const has = (name: string): boolean => table.columns.some((column) => column.name === name);
    // With no feed_id, the rows of other feeds cannot be told apart, so only copies are replaced.
    const ofFeeds: DayScope['where'] = has('feed_id') ? { feed_id: [...feeds] } : { row_id: [] };
    return {
      day,
      where: { ...ofFeeds, ...(routes && has('route_id') && { route_id: [...routes] }) },
    };
  };

  return {
    ...plan,
    scopeOfDay,
    onSnapshot(feed, snapshot) {
      plan.onSnapshot?.(feed, snapshot);
      feeds.add(feed);
      hours.add(snapshot.time - (snapshot.time % HOUR));
    },
  };
}
