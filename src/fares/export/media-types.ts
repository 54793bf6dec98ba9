/** An agency may number its fare media in its own way, which no validator can notice. */
import { groupBy } from '../../common/collections.js';
import { listed } from '../../common/listed.js';
import { typeSuggestedInstead } from '../check/media-names.js';
import type { FareFinding } from '../finding.js';
import { valueOf, type FareRow, type Fares } from '../tables.js';
import { changeColumn } from './rows.js';
import type { Step } from './step.js';

/** From the database's types to the reference's. */
export type MediaTypes = ReadonlyMap<string, string>;

const TYPE = 'fare_media_type';

/** Each value is looked up once, so `1=2,2=4` does not turn 1 into 4. */
export function mapMediaTypes(fares: Fares, mapping: MediaTypes): Step {
  const byType = groupBy(fares.get('fare_media')?.rows ?? [], (row) => valueOf(row, TYPE));
  return {
    fares: changeColumn(fares, 'fare_media', TYPE, (type) => mapping.get(type)),
    findings: [...unusedTypes(byType, mapping), ...suggestMapping(byType, mapping)],
  };
}

function unusedTypes(byType: Map<string, FareRow[]>, mapping: MediaTypes): FareFinding[] {
  const unused = [...mapping.keys()].filter((type) => !byType.has(type));
  if (unused.length === 0) return [];
  return [
    warning('unused_media_type', `--media-types maps ${listed(unused)}, which no medium has.`),
  ];
}

/** Suggests only what contradicts the name of no medium, since a type is mapped for all that have it. */
function suggestMapping(byType: Map<string, FareRow[]>, mapping: MediaTypes): FareFinding[] {
  const suggested = new Map(mapping);
  let isBetter = false;
  for (const [stored, rows] of byType) {
    const names = rows.map(
      (row) => valueOf(row, 'fare_media_name') || valueOf(row, 'fare_media_id'),
    );
    const instead = (type: number): number[] =>
      names.flatMap((name) => typeSuggestedInstead(name, type) ?? []);
    const better = instead(Number(mapping.get(stored) ?? stored)).find(
      (type) => instead(type).length === 0,
    );
    if (better === undefined || !/^[\w-]+$/.test(stored)) continue;
    suggested.set(stored, String(better));
    isBetter = true;
  }
  if (!isBetter) return [];
  const pairs = [...suggested].map((pair) => pair.join('=')).sort();
  const message =
    "The names suggest that the database's types are not those of GTFS. " +
    `If so, export with --media-types ${pairs.join(',')}`;
  return [warning('media_types_need_mapping', message)];
}

function warning(code: string, message: string): FareFinding {
  return { severity: 'warning', code, source: 'fare_media', message };
}
