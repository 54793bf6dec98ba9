import type { TimeZone } from '../../../common/time-zone.js';
import { MINUTE, type Seconds } from '../../../common/time.js';
import type { Gtfs } from '../../../gtfs/gtfs.js';
import { timeOfCall, type LiveState } from '../../../processors/live/state.js';
import type { FeedState } from '../../../telemetry/feed-states.js';
import { timeAxis, type TimeAxis } from '../../draw/time-axis.js';
import type { Arrivals } from '../arrivals.js';
import { startOfMinute, WINDOW } from '../coverage.js';
import { pageRoutes, type PageRoute } from '../routes.js';

const SHORTEST_SPAN: Seconds = 10 * MINUTE;

interface Given {
  /** Undefined for a worker that does not follow runs, and while one that does is starting. */
  live: LiveState | undefined;
  followsRuns: boolean;
  arrivals: Arrivals;
  /** How many messages could not be recorded. */
  unrecorded: number;
  feeds: FeedState[];
  now: Seconds;
  isSimulated: boolean;
  zone: TimeZone;
  gtfs: Gtfs;
  /** The reader's choice of route, direction and event. */
  query: URLSearchParams;
}

/** What one rendering of the page is made from. */
export interface RenderContext extends Given {
  /** The time of the newest snapshot of any feed. */
  newest: Seconds | undefined;
  /** Spans the minutes of the last hour of which something is known. */
  axis: TimeAxis;
  routes: PageRoute[];
}

export function contextOf(given: Given): RenderContext {
  const { live, arrivals, feeds, zone, gtfs } = given;
  const times = feeds.flatMap(({ time }) => time ?? []);
  const newest = times.length > 0 ? Math.max(...times) : undefined;
  const end = startOfMinute(newest ?? 0) + MINUTE;
  const oldestCall = live?.calls.at(-1);
  const first = Math.min(
    end - SHORTEST_SPAN,
    arrivals.coverage.minutesSince(end - WINDOW)[0]?.start ?? end,
    startOfMinute(
      Math.max(live?.since ?? end, oldestCall ? Date.parse(timeOfCall(oldestCall)) / 1000 : end),
    ),
  );
  const axis = timeAxis(zone, Math.max(first, end - WINDOW), end, 5);
  return { ...given, newest, axis, routes: pageRoutes(live, arrivals, gtfs, axis.start) };
}
