import { compareText } from '../../common/collections.js';
import { NEW_YORK, timeZone } from '../../common/time-zone.js';
import { NO_GTFS, type Gtfs } from '../../gtfs/gtfs.js';
import type { LoadOptions } from '../../gtfs/load.js';
import type { Agency } from '../../processors/runs/index.js';
import type { AGENCY } from '../options/shared.js';
import type { Settings } from '../options/option.js';

type Options = LoadOptions & { signal?: AbortSignal };

export async function loadAgency(
  settings: Settings<typeof AGENCY>,
  options: Options,
): Promise<Agency> {
  const loaded: Gtfs[] = [];
  for (const source of settings.gtfs) {
    const path = await (await import('../../gtfs/locate.js')).localPathOf(source, options);
    loaded.unshift(await (await import('../../gtfs/load.js')).loadGtfs(path, options));
  }
  // Of two that begin on one day, the one that was given last is the newer.
  const [gtfs = NO_GTFS, ...older] = loaded.sort((a, b) =>
    compareText(b.firstDay ?? '', a.firstDay ?? ''),
  );
  const zone = settings.timeZone ?? gtfs.timeZone;
  return { gtfs, older, zone: zone ?? timeZone(NEW_YORK), isZoneGiven: zone !== undefined };
}
