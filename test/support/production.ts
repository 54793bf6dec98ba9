import { rmSync, writeFileSync } from 'node:fs';
import { openDuckDb } from '../../src/clients/duckdb/database.js';
import { columnDefinition } from '../../src/store/duckdb/column-types.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';

const OURS = ['row_id', 'feed_id', 'enrichment', 'track_source', 'snapshots_seen'];
const COLUMNS = ARRIVALS.columns.filter(({ name }) => !OURS.includes(name));

const iso = (seconds) => new Date(seconds * 1000).toISOString();

/**
 * What production's job writes for one message of its poller: a row for every vehicle, with no
 * track, and an IN_TRANSIT_TO row for every prediction. Nothing of Trackside's join is used.
 */
export function productionRows(pollerJson) {
  const { header, entity: entities } = JSON.parse(Buffer.from(pollerJson).toString());
  const row = (id, trip, time, rest) => ({
    entity_id: id,
    trip_id: trip.trip_id,
    route_id: trip.route_id ?? '',
    direction: /\.([NS])/.exec(trip.trip_id)?.[1] ?? 'U',
    vehicle_timestamp: iso(time || header.timestamp),
    feed_timestamp: iso(header.timestamp),
    ingest_time: iso(header.timestamp),
    ...rest,
  });
  return entities.flatMap(({ id, vehicle, trip_update: update }) => {
    if (vehicle?.stop_id) {
      const { trip, timestamp, stop_id, current_status } = vehicle;
      return [row(id, trip, timestamp, { stop_id, current_status })];
    }
    return (update?.stop_time_update ?? []).map((stop) =>
      row(id, update.trip, stop.arrival?.time, {
        stop_id: stop.stop_id,
        current_status: 'IN_TRANSIT_TO',
        scheduled_track: stop.scheduled_track,
        actual_track: stop.actual_track,
      }),
    );
  });
}

/** Adds `vehicle_positions` to a DuckDB file, from the poller's messages. */
export async function addProductionTable(path, messages) {
  const file = `${path}.ndjson`;
  const lines = messages.flatMap(productionRows).map((row) => JSON.stringify(row));
  writeFileSync(file, lines.join('\n'));
  const { connection, close } = await openDuckDb(path);
  try {
    await connection.run(`CREATE TABLE vehicle_positions (${COLUMNS.map(columnDefinition)})`);
    await connection.run(
      'INSERT INTO vehicle_positions BY NAME FROM read_json($1, sample_size = -1)',
      [file],
    );
  } finally {
    close();
    rmSync(file);
  }
}
