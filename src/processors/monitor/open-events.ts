/** The events that still hold, each with the present figures. */
import { MINUTE, type Seconds } from '../../common/time.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import { rankOf } from '../../tables/monitor/levels.js';
import type { EventRow } from '../../tables/monitor/service-events.js';
import { describeLongTrip, describeMissing } from './fleet.js';
import { MINUTES_TO_IMPROVE } from './route-level.js';
import type { OpenEvent } from './service-view.js';
import { describeStall } from './stalls.js';
import type { MonitorState, RouteState } from './state.js';

/** Newest first. */
export function openEventsOf(state: MonitorState, gtfs: Gtfs, time: Seconds): OpenEvent[] {
  const naming = { settings: { gtfs } };
  const events: OpenEvent[] = [];
  const add = (event: EventRow, now = event.evidence): void =>
    void events.push({ ...event, current_evidence: now });

  // Feed time stands still while every feed is silent, so no span is given.
  for (const { fault } of state.feeds.values())
    if (fault) add(fault, 'No whole snapshot has come: the feed is silent, frozen or cut short.');
  for (const route of state.routes.values())
    if (route.event) add(route.event, describeLevel(route));
  for (const { event, latest, overdueAt } of state.gaps) {
    if (event)
      add(
        event,
        overdueAt < time - (time % MINUTE) ? 'No platform is overdue at present.' : latest,
      );
  }
  for (const { event, latest } of [...state.sections.values(), ...state.stretches])
    if (event) add(event, latest);
  for (const vehicle of state.vehicles.values()) {
    const { missing, stall, longTrip, unseenFor } = vehicle;
    if (missing) add(missing, describeMissing(naming, vehicle, time));
    else if (stall) add(stall, describeStall(naming, vehicle, time));
    else if (longTrip && unseenFor === 0) add(longTrip, describeLongTrip(naming, vehicle, time));
  }
  return events.sort((a, b) => Date.parse(b.event_time) - Date.parse(a.event_time));
}

function describeLevel({ running, expected, stalled, level, recentLevels }: RouteState): string {
  const isBetter = rankOf(recentLevels.at(-1) ?? level) < rankOf(level);
  return [
    `${running} running, of ${expected} expected.`,
    ...(stalled > 0 ? [`${stalled} stalled.`] : []),
    ...(isBetter ? [`The level falls when that has held for ${MINUTES_TO_IMPROVE} minutes.`] : []),
  ].join(' ');
}
