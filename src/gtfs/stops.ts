import { counted } from '../common/printable.js';
import type { Stop } from './gtfs.js';
import { positionOf } from './row.js';
import { WarningCounter, type Tables } from './tables.js';

export async function readStops(tables: Tables): Promise<Map<string, Stop>> {
  const stops = new Map<string, Stop>();
  const unplaced = new WarningCounter();
  await tables.read('stops.txt', ['stop_id', 'stop_name'], (row) => {
    const id = row.get('stop_id');
    if (id === '' || stops.has(id)) return row.invalid('stop_id', 'is repeated');
    const position = positionOf(row, 'stop_lat', 'stop_lon');
    const isPlaced = typeof position !== 'string';
    if (!isPlaced && (row.get('stop_lat') !== '' || row.get('stop_lon') !== '')) {
      unplaced.add(row.line, position);
    }
    stops.set(id, {
      name: row.get('stop_name') || null,
      parentStation: row.get('parent_station') || null,
      platformCode: row.get('platform_code') || null,
      latitude: isPlaced ? position.latitude : null,
      longitude: isPlaced ? position.longitude : null,
    });
    return undefined;
  });
  tables.report('stops.txt', unplaced, `ignored ${counted(unplaced.count, 'position')}`);
  return stops;
}

/** See `Gtfs.platformStations`. */
export function platformStationsOf(stops: ReadonlyMap<string, Stop>): Map<string, string> {
  const stations = new Map<string, string>();
  for (const [id, { parentStation, platformCode }] of stops) {
    if (platformCode !== null) stations.set(parentStation ?? id, parentStation ?? id);
  }
  for (const [id, { parentStation }] of stops) {
    if (parentStation !== null && stations.has(parentStation)) stations.set(id, parentStation);
  }
  return stations;
}
