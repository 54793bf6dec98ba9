/** Loads the schedules that the processors read, and keeps them fresh. */
import type { Defer } from '../common/cleanup.js';
import { SYSTEM_CLOCK } from '../common/clock.js';
import { compareText } from '../common/collections.js';
import { messageOf } from '../common/errors.js';
import { DAY, HOUR, type Seconds } from '../common/time.js';
import { NEW_YORK, timeZone, type IsoDate, type TimeZone } from '../common/time-zone.js';
import type { Editions } from '../gtfs/editions.js';
import { NO_GTFS, type Gtfs } from '../gtfs/gtfs.js';
import type { LoadOptions } from '../gtfs/load.js';
import type { Agency } from '../processors/runs/index.js';
import { addDays } from '../tables/days.js';

/** A replaced schedule may be needed from yesterday, whose trips can still be under way, for this many days. */
const DAYS_IN_VIEW = 60;

type Options = LoadOptions & { signal?: AbortSignal };

/** Its `gtfs` and `older` change with each refresh, so a copy of it goes out of date. */
export interface LoadedAgency extends Agency {
  /** Only with a schedule from a URL. Resolves to false if a download failed, which it has logged. */
  refresh?: (today: IsoDate, signal: AbortSignal) => Promise<boolean>;
}

export async function loadAgency(
  settings: { gtfs: readonly string[]; timeZone: TimeZone | undefined },
  options: Options,
): Promise<LoadedAgency> {
  const sources: Editions[] = [];
  for (const given of settings.gtfs) {
    sources.push(await (await import('../gtfs/editions.js')).loadEditions(given, options));
  }
  const zone = settings.timeZone ?? newestFirst(sources).gtfs.timeZone;
  const agency: LoadedAgency = {
    ...newestFirst(sources),
    zone: zone ?? timeZone(NEW_YORK),
    isZoneGiven: zone !== undefined,
  };

  async function refresh(today: IsoDate, signal: AbortSignal): Promise<boolean> {
    const days = Array.from({ length: DAYS_IN_VIEW }, (_, index) => addDays(today, index - 1));
    let isFresh = true;
    for (const source of sources) {
      await source.refresh?.(days, signal).catch((error: unknown) => {
        isFresh = false;
        if (!signal.aborted) options.log.warn({}, `${messageOf(error)} The schedule in use stays.`);
      });
    }
    Object.assign(agency, newestFirst(sources));
    return isFresh;
  }

  if (sources.some((source) => source.refresh)) agency.refresh = refresh;
  return agency;
}

function newestFirst(sources: readonly Editions[]): { gtfs: Gtfs; older: Gtfs[] } {
  // Of two that begin on one day, the one that was given last is the newer.
  const [gtfs = NO_GTFS, ...older] = sources
    .toReversed()
    .sort((a, b) => compareText(b.latest().firstDay ?? '', a.latest().firstDay ?? ''))
    .flatMap((source) => [source.latest(), ...source.replaced()]);
  return { gtfs, older };
}

/** Refreshes once a day, and an hour after a failure, until the command ends. */
export function keepFresh(
  { refresh, zone }: Pick<LoadedAgency, 'refresh' | 'zone'>,
  feedTime: () => Seconds,
  { defer }: { defer: Defer },
  clock = SYSTEM_CLOCK,
): void {
  if (!refresh) return;
  const ended = new AbortController();
  const refreshAfter = (wait: Seconds): (() => void) =>
    clock.after(wait * 1000, () => {
      void refresh(zone.dateAt(feedTime()), ended.signal).then((isFresh) => {
        if (!ended.signal.aborted) cancel = refreshAfter(isFresh ? DAY : HOUR);
      });
    });
  let cancel = refreshAfter(DAY);
  defer(() => {
    ended.abort();
    cancel();
  });
}
