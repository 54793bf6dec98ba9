/** The paths that vehicles take, in 20 bytes a point. */
import { messageOf } from '../common/errors.js';
import { counted } from '../common/printable.js';
import type { Gtfs } from './gtfs.js';
import { positionOf } from './row.js';
import { cachedLists, placeOf, Sequences } from './sequences.js';
import { WarningCounter, type Tables } from './tables.js';

/** Seven decimals are about a centimetre, and fit in 32 bits. */
const UNITS_A_DEGREE = 1e7;
/** About 50 MB. */
const MAX_CACHED_POINTS = 500_000;
const REQUIRED = ['shape_id', 'shape_pt_lat', 'shape_pt_lon', 'shape_pt_sequence'];

/** A schedule is of use without its shapes, so a file that cannot be read gives a warning. */
export async function readShapes(tables: Tables): Promise<Gtfs['shape']> {
  const points = new Sequences<[latitude: number, longitude: number]>(2);
  const badDistances = new WarningCounter();
  try {
    await tables.read('shapes.txt', REQUIRED, (row) => {
      const id = row.get('shape_id');
      if (id === '') return 'shape_id is empty';
      const position = positionOf(row, 'shape_pt_lat', 'shape_pt_lon');
      if (typeof position === 'string') return position;
      const place = placeOf(row, 'shape_pt_sequence', badDistances);
      if (typeof place === 'string') return place;
      points.add(id, place, [
        Math.round(position.latitude * UNITS_A_DEGREE),
        Math.round(position.longitude * UNITS_A_DEGREE),
      ]);
      return undefined;
    });
  } catch (error) {
    tables.warn('shapes.txt', `ignored, because ${messageOf((error as Error).cause ?? error)}.`);
    return () => undefined;
  }
  tables.report('shapes.txt', badDistances, `ignored ${counted(badDistances.count, 'distance')}`);
  return cachedLists(MAX_CACHED_POINTS, (id) =>
    points.of(id, ({ distance }, [latitude, longitude]) => ({
      latitude: latitude / UNITS_A_DEGREE,
      longitude: longitude / UNITS_A_DEGREE,
      distance,
    })),
  );
}
