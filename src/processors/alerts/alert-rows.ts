import { isoOrNull, isoTime } from '../../common/time.js';
import type { Snapshot } from '../../feed/snapshot.js';
import type { AlertRow } from '../../tables/alerts.js';
import { distinctRowIds } from '../../tables/row-id.js';

export function alertRows({ alerts, time, ingestTime }: Snapshot): AlertRow[] {
  const rowId = distinctRowIds();
  return alerts.map((alert) => {
    const periods = alert.activePeriods.map(({ start, end }) => ({
      start: isoOrNull(start),
      end: isoOrNull(end),
    }));
    return {
      alert_id: alert.alertId,
      alert_type: alert.alertType,
      affected_routes: alert.routeIds,
      affected_stops: alert.stopIds,
      active_period_start: periods[0]?.start ?? null,
      active_period_end: periods[0]?.end ?? null,
      header_text: alert.headerText,
      description_text: alert.descriptionText,
      created_at: isoOrNull(alert.createdAt),
      updated_at: isoOrNull(alert.updatedAt),
      feed_timestamp: isoTime(time),
      ingest_time: ingestTime,
      row_id: rowId('alert', time, alert.alertId, alert.headerText, alert.routeIds.join()),
      active_periods: periods,
      affected_trips: alert.tripIds,
      cause: alert.cause,
      effect: alert.effect,
    };
  });
}
