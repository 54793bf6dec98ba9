-- One copy of each row: the one with the most of the feed behind it.
-- `npm run generate` writes this file from src/store/views.
SELECT *
FROM ${positions}
QUALIFY row_id IS NULL OR 1 = ROW_NUMBER() OVER (
  PARTITION BY vehicle_timestamp, row_id
  ORDER BY
    CASE WHEN enrichment = 'ENRICHED' THEN 2 * COALESCE(snapshots_seen, 500000) + 1 ELSE 2 * COALESCE(snapshots_seen, 0) END DESC,
    ingest_time DESC,
    actual_track
)
