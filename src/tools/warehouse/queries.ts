import { readFileSync } from 'node:fs';
import { DUCKDB } from '../../sql/dialects.js';
import { arrivalsView, sightingsByDay } from '../../store/views/arrivals.js';
import { distinctView } from '../../store/views/distinct.js';
import { ARRIVALS } from '../../tables/arrivals.js';
import { fillReferences } from '../../sql/statements.js';

/** One of the SQL files beside this one. */
export function readScript(name: string): string {
  return readFileSync(new URL(`${name}.sql`, import.meta.url), 'utf8');
}

/**
 * The rows of the arrivals view, sooner. The view sorts its input five times, so it is given only
 * the odd calls, and the others are summed up in one pass.
 */
export function visitsIn(positions: string): string {
  const sightings = `(
    SELECT *, coalesce(substr(train_id, 2), concat(feed_id, ' ', trip_id)) AS namesake FROM ${positions})`;
  const odd = `(
    FROM ${sightings} AS sighting SEMI JOIN (FROM summed WHERE is_odd) AS odd
    ON sighting.namesake = odd.namesake AND sighting.stop_id = odd.stop_id
      AND sighting.start_date IS NOT DISTINCT FROM odd.start_date)`;
  return `(
    WITH summed AS MATERIALIZED (${fillReferences(readScript('calls'), { sightings })}),
      once AS MATERIALIZED (${distinctView(ARRIVALS, odd)})
    FROM (${arrivalsView(DUCKDB, sightingsByDay(DUCKDB, 'once'))})
    UNION ALL
    SELECT arrival_id, utc_date, feed_id, route_id, direction, stop_id, trip_id, start_date, train_id,
      scheduled_track, actual_track, arrived_at, first_seen, last_seen, last_reported, dwell_seconds,
      sighting_count
    FROM summed WHERE NOT is_odd)`;
}
