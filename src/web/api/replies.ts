/** The bodies of the API's replies. `openapi.ts` describes each field. */
import { isoOrNull, isoTime, type Seconds } from '../../common/time.js';
import { stopsOf, type LiveRoute } from '../../processors/live/routes.js';
import type { LiveState } from '../../processors/live/state.js';
import { routeName } from '../../processors/monitor/view.js';
import { isRunning, type Run } from '../../processors/runs/index.js';
import type { FeedState } from '../../telemetry/feed-states.js';

export const asOf = (live: LiveState): { as_of: string | null } => ({
  as_of: isoOrNull(live.asOf ?? null),
});

/** A route that only the schedule has is of no feed. */
export function routeReply(
  live: LiveState,
  route: Omit<LiveRoute, 'feed'> & { feed: string | null },
): object {
  const { routeId, feed, service } = route;
  // The figures of a route whose feed is silent are not of the present.
  const current = service?.isCurrent ? service : undefined;
  return {
    route_id: routeId,
    feed_id: feed,
    name: routeName(live.gtfs, routeId),
    level: current?.level ?? null,
    running_vehicles: current?.running ?? null,
    expected_vehicles: current?.expected ?? null,
    directions: route.directions.map((each) => ({
      direction: each.direction,
      stops: stopsOf(live, route, each).map(({ stopId }) => stopId),
      vehicles: each.runs.flatMap(({ run }) => (isRunning(run) ? vehicleReply(run) : [])),
    })),
  };
}

function vehicleReply({ id, trip, vehicleId, vehicle, ahead, delay, seenAt }: Run): object {
  return {
    run_id: id,
    trip_id: trip.tripId,
    train_id: trip.trainId,
    vehicle_id: vehicleId,
    stop_id: vehicle?.stopId ?? ahead[0]?.stopId ?? null,
    status: vehicle?.status ?? null,
    latitude: vehicle?.latitude ?? null,
    longitude: vehicle?.longitude ?? null,
    delay_seconds: delay,
    seen_at: isoTime(seenAt),
  };
}

export function eventsReply(live: LiveState): object {
  const events = live.service?.openEvents ?? [];
  return {
    ...asOf(live),
    is_monitored: live.service !== undefined,
    events: events.map((event) => ({ snapshots_seen: null, ...event })),
  };
}

export function feedReply(feed: FeedState, now: Seconds): object {
  const { name, freshness, time = null, failure = null, processed, failed } = feed;
  return {
    feed_id: name,
    status: freshness,
    as_of: isoOrNull(time),
    age_seconds: time && Math.max(0, Math.round(now - time)),
    failure,
    messages_processed: processed,
    messages_failed: failed,
  };
}
