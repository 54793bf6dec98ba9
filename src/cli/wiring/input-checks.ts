/** Compares the input with what the user said of it: the routes, and the feeds' names. */
import type { RouteChoice } from '../../common/route-choice.js';
import type { Snapshot } from '../../feed/snapshot.js';
import { createNamingCheck } from '../../pipeline/feed-naming.js';
import type { Context } from '../command.js';
import type { PipelinePlan } from './pipeline.js';

export interface CheckedPlan {
  plan: PipelinePlan;
  /** For when the pipeline has ended. */
  logWarnings: () => void;
}

export function withInputChecks(
  plan: PipelinePlan,
  routes: RouteChoice | undefined,
  { log }: Context,
): CheckedPlan {
  const naming = plan.source.isRereadable ? createNamingCheck() : undefined;
  return {
    plan: {
      ...plan,
      onSnapshot(feed, snapshot) {
        plan.onSnapshot?.(feed, snapshot);
        naming?.add(feed, snapshot);
        if (routes) for (const id of routesIn(snapshot, plan)) if (id) routes.note(id);
      },
    },
    logWarnings() {
      for (const warning of [...(naming?.warnings() ?? []), routes?.describeAbsent()]) {
        if (warning) log.warn({}, warning);
      }
    },
  };
}

/** Some feeds leave a trip's route to the schedule. */
function routesIn(
  { tripUpdates, arrivals, alerts, details }: Snapshot,
  { agency }: PipelinePlan,
): (string | undefined)[] {
  return [...tripUpdates, ...(details?.vehicles ?? arrivals)]
    .map(({ trip }) => trip.routeId ?? agency.gtfs.trips.get(trip.tripId ?? '')?.routeId)
    .concat(alerts.flatMap(({ routeIds }) => routeIds));
}
