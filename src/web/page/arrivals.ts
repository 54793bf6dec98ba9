/** What the page keeps of the arrival rows. Every worker has these, whether or not it follows runs. */
import { getOrCreate } from '../../common/collections.js';
import { MINUTE, type Seconds } from '../../common/time.js';
import type { ArrivalRow } from '../../tables/arrivals.js';
import { Coverage, startOfMinute, WINDOW } from './coverage.js';

export const MAX_ROUTES = 5000;
export const MAX_LATEST = 10;

export interface RouteArrivals {
  routeId: string;
  feed: string;
  isSubway: boolean;
  seenAt: Seconds;
  coverage: Coverage;
}

export class Arrivals {
  /** Only of the feeds that give tracks, since no coverage can be asked of the others. */
  readonly coverage = new Coverage();
  readonly routes = new Map<string, RouteArrivals>();
  /** Newest first. */
  latest: ArrivalRow[] = [];
  hasTooManyRoutes = false;
  readonly #feedsWithTracks = new Set<string>();
  #newest: Seconds = 0;

  get hasTracks(): boolean {
    return this.#feedsWithTracks.size > 0;
  }

  record(rows: readonly ArrivalRow[], time: Seconds): void {
    if (startOfMinute(time) > startOfMinute(this.#newest)) this.#forgetBefore(time - WINDOW);
    this.#newest = Math.max(this.#newest, time);
    if (time < this.#newest - WINDOW + MINUTE) return;
    for (const { feed_id: feed, train_id: trainId, enrichment } of rows) {
      if (trainId !== null || enrichment !== 'NO_TRACK') this.#feedsWithTracks.add(feed);
    }
    for (const row of rows) {
      const route = this.#routeOf(row, time);
      if (!this.#feedsWithTracks.has(row.feed_id)) continue;
      this.coverage.count(time, row.enrichment);
      route?.coverage.count(time, row.enrichment);
    }
    // A vehicle that stands is in many snapshots, and is listed once.
    const byCall = new Map(
      [...this.latest, ...rows].map((row) => [`${row.trip_id}\n${row.stop_id}`, row]),
    );
    this.latest = [...byCall.values()]
      .sort((a, b) => Date.parse(b.vehicle_timestamp) - Date.parse(a.vehicle_timestamp))
      .slice(0, MAX_LATEST);
  }

  #routeOf(
    { route_id: routeId, feed_id: feed, train_id: trainId }: ArrivalRow,
    time: Seconds,
  ): RouteArrivals | undefined {
    const isSubway = trainId !== null;
    const key = `${isSubway ? '' : feed}\n${routeId}`;
    if (this.routes.size >= MAX_ROUTES && !this.routes.has(key)) {
      this.hasTooManyRoutes = true;
      return undefined;
    }
    const route = getOrCreate(this.routes, key, () => ({
      routeId,
      feed,
      isSubway,
      seenAt: time,
      coverage: new Coverage(),
    }));
    route.seenAt = Math.max(route.seenAt, time);
    return route;
  }

  #forgetBefore(time: Seconds): void {
    for (const [key, { seenAt }] of this.routes) if (seenAt < time) this.routes.delete(key);
    this.hasTooManyRoutes &&= this.routes.size >= MAX_ROUTES;
  }
}
