import { sum } from '../../../common/collections.js';
import { MINUTE, type Seconds } from '../../../common/time.js';
import type { ArrivalRow } from '../../../tables/arrivals.js';
import type { MessageEnded } from '../../../telemetry/events.js';
import { Coverage, startOfMinute } from './minute-counts.js';
import { truncate, CLOCK_SKEW, LIMITS, WINDOW } from './limits.js';
import { isOffSchedule, Visits, type Visit } from './visits.js';

export interface FeedState {
  /** Of its newest snapshot, leaving out those dated in the future. */
  time: Seconds | undefined;
  isAhead: boolean;
  processed: number;
  failed: number;
}

export interface RouteState {
  seenAt: Seconds;
  coverage: Coverage;
  visits: Visits;
}

/** What the page keeps of the messages that this process has settled. */
export class PageState {
  readonly feeds = new Map<string, FeedState>();
  readonly routes = new Map<string, RouteState>();
  readonly coverage = new Coverage();
  /** Newest first. */
  readonly latest: Visit[] = [];
  /** Which limits have been reached, so that the page can say what it leaves out. */
  readonly overflowed = new Set<'feeds' | 'routes'>();
  /** The time of the newest snapshot of any feed. */
  newest: Seconds | undefined;

  get windowStart(): Seconds {
    return startOfMinute(this.newest ?? 0) + MINUTE - WINDOW;
  }

  /** The visits of a route that reach into the window. */
  visitsOf(routeId: string): Visit[] {
    const start = this.windowStart;
    return this.routes.get(routeId)?.visits.all.filter(({ until }) => until >= start) ?? [];
  }

  countVisits(): { count: number; offSchedule: Visit[] } {
    const ofRoutes = [...this.routes.keys()].map((id) => this.visitsOf(id));
    return {
      count: sum(ofRoutes, (visits) => visits.length),
      offSchedule: ofRoutes.flatMap((visits) => visits.filter(isOffSchedule)),
    };
  }

  record({ feed, outcome, time, arrivals }: MessageEnded, now: Seconds): void {
    const known = this.#feed(truncate(feed));
    if (known && outcome === 'processed') known.processed++;
    else if (known && outcome !== 'duplicate') known.failed++;
    if (time === undefined || !(time > 0)) return;

    const isAhead = time > now + CLOCK_SKEW;
    if (known) known.isAhead = isAhead;
    if (isAhead) return;
    if (known) known.time = Math.max(known.time ?? 0, time);

    this.#advanceTo(time);
    if (time < this.windowStart) return;
    for (const row of arrivals) this.#recordArrival(row, time);
  }

  #feed(name: string): FeedState | undefined {
    if (!this.feeds.has(name)) {
      if (this.feeds.size === LIMITS.feeds) this.overflowed.add('feeds');
      else this.feeds.set(name, { time: undefined, isAhead: false, processed: 0, failed: 0 });
    }
    return this.feeds.get(name);
  }

  #route(id: string): RouteState | undefined {
    let route = this.routes.get(id);
    if (route) return route;
    if (this.routes.size === LIMITS.routes) this.overflowed.add('routes');
    else {
      route = { seenAt: 0, coverage: new Coverage(), visits: new Visits() };
      this.routes.set(id, route);
    }
    return route;
  }

  #advanceTo(time: Seconds): void {
    const before = this.windowStart;
    this.newest = Math.max(this.newest ?? 0, time);
    const start = this.windowStart;
    if (start === before) return;
    for (const [id, route] of this.routes) {
      if (route.seenAt < start) this.routes.delete(id);
      else route.visits.dropBefore(start);
    }
    if (this.routes.size < LIMITS.routes) this.overflowed.delete('routes');
  }

  #recordArrival(row: ArrivalRow, time: Seconds): void {
    this.coverage.count(time, row.enrichment);
    const route = this.#route(truncate(row.route_id));
    if (!route) return;
    route.seenAt = Math.max(route.seenAt, time);
    route.coverage.count(time, row.enrichment);
    const visit = route.visits.record(row, time);
    if (visit) this.#addToLatest(visit);
  }

  #addToLatest(visit: Visit): void {
    const { latest } = this;
    const place = latest.findIndex(({ from }) => from <= visit.from);
    latest.splice(place === -1 ? latest.length : place, 0, visit);
    if (latest.length > LIMITS.latestVisits) latest.pop();
  }
}
