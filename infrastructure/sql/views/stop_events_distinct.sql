-- One copy of each row: the one with the most of the feed behind it.
-- `npm run generate` writes this file from src/store/views.
SELECT *
FROM ${stop_events}
QUALIFY 1 = ROW_NUMBER() OVER (
  PARTITION BY service_date, row_id
  ORDER BY
    CASE WHEN is_final THEN 2 * COALESCE(snapshots_seen, 500000) + 1 ELSE 2 * COALESCE(snapshots_seen, 0) END DESC,
    IF(arrived_at IS NULL, 0, 1) + IF(departed_at IS NULL, 0, 1) + IF(actual_track IS NULL, 0, 1) + IF(dwell_seconds IS NULL, 0, 1) + IF(run_seconds IS NULL, 0, 1) + IF(headway_seconds IS NULL, 0, 1) + IF(stop_headway_seconds IS NULL, 0, 1) DESC,
    last_listed_at DESC
)
