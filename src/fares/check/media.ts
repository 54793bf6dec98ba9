import { quoted } from '../../gtfs/row.js';
import type { FareFinding } from '../finding.js';
import { valueOf, type FareRow, type Fares } from '../tables.js';
import { cellOf, findingOf } from './codes.js';
import { MEDIA_TYPES, typeSuggestedInstead } from './media-names.js';
import { parseInteger } from './values.js';

const TYPES_WITH_NAMES: readonly number[] = [2, 4];

export function* checkMedia(fares: Fares): Generator<FareFinding> {
  const media = fares.get('fare_media');
  if (!media) return;
  const firstRows = new Map<string, FareRow>();
  for (const row of media.rows) {
    const name = valueOf(row, 'fare_media_name');
    const type = parseInteger(valueOf(row, 'fare_media_type'));
    if (type === undefined) continue;
    const nameCell = cellOf(media, row, 'fare_media_name');
    if (name === '' && TYPES_WITH_NAMES.includes(type)) {
      yield findingOf(
        'missing_recommended_field',
        'A transit card or an app should have a name.',
        nameCell,
      );
    }

    const first = firstRows.get(`${type} ${name}`);
    if (first) {
      const message = `Media should differ in name or type. This repeats ${first.place}.`;
      yield findingOf('duplicate_fare_media', message, nameCell);
    } else firstRows.set(`${type} ${name}`, row);

    const label = name || valueOf(row, 'fare_media_id');
    const suggested = typeSuggestedInstead(label, type);
    if (suggested === undefined) continue;
    const message = `${quoted(label)} suggests ${describe(suggested)}, not ${describe(type)}.`;
    yield findingOf(
      'fare_media_type_contradicts_name',
      message,
      cellOf(media, row, 'fare_media_type'),
    );
  }
}

const describe = (type: number): string => `type ${type} (${MEDIA_TYPES[type] ?? 'undefined'})`;
