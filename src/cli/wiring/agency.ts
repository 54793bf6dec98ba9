import { NEW_YORK, timeZone } from '../../common/time-zone.js';
import { NO_GTFS } from '../../gtfs/gtfs.js';
import type { LoadOptions } from '../../gtfs/load.js';
import type { Agency } from '../../processors/runs/index.js';
import type { AGENCY } from '../options/shared.js';
import type { Settings } from '../options/option.js';

type Options = LoadOptions & { signal?: AbortSignal };

export async function loadAgency(
  settings: Settings<typeof AGENCY>,
  options: Options,
): Promise<Agency> {
  const path =
    settings.gtfs &&
    (await (await import('../../gtfs/locate.js')).localPathOf(settings.gtfs, options));
  const gtfs =
    path === undefined
      ? NO_GTFS
      : await (await import('../../gtfs/load.js')).loadGtfs(path, options);
  const zone = settings.timeZone ?? gtfs.timeZone;
  return { gtfs, zone: zone ?? timeZone(NEW_YORK), isZoneGiven: zone !== undefined };
}
