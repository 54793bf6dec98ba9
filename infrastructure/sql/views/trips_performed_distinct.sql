-- One copy of each row: the one with the most of the feed behind it.
-- `npm run generate` writes this file from src/store/views.
SELECT *
FROM ${trips_performed}
QUALIFY 1 = ROW_NUMBER() OVER (
  PARTITION BY service_date, row_id
  ORDER BY
    CASE WHEN is_final THEN 2 * COALESCE(snapshots_seen, 500000) + 1 ELSE 2 * COALESCE(snapshots_seen, 0) END DESC,
    calls_made DESC
)
