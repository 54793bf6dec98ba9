-- One copy of each row, the first to be ingested.
-- `npm run generate` writes this file from src/store/views.
SELECT *
FROM ${alerts}
QUALIFY row_id IS NULL OR 1 = ROW_NUMBER() OVER (
  PARTITION BY feed_timestamp, row_id
  ORDER BY
    ingest_time
)
