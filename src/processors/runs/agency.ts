import { getOrCreate, setAsNewest } from '../../common/collections.js';
import type { IsoDate, TimeZone } from '../../common/time-zone.js';
import { coversDay, type Gtfs } from '../../gtfs/gtfs.js';

export interface Agency {
  /** The newest schedule, or in the result of `agencyOn` that of its day. */
  gtfs: Gtfs;
  /** Other schedules, newest first. */
  older?: readonly Gtfs[];
  zone: TimeZone;
  /** False when `zone` is only the default, which is right for the MTA's trains alone. */
  isZoneGiven: boolean;
}

const CACHED_DAYS = 8;
/** By `older`, which is another array once a schedule has been refreshed. */
const views = new WeakMap<readonly Gtfs[], Map<IsoDate, Agency>>();

/** With the newest schedule that covers the day, or else the newest of all. */
export function agencyOn(agency: Agency, date: IsoDate): Agency {
  if (!agency.older?.length) return agency;
  const days = views.get(agency.older) ?? new Map<IsoDate, Agency>();
  views.set(agency.older, days);
  const view = getOrCreate(days, date, () => {
    const covers = (gtfs: Gtfs): boolean => coversDay(gtfs, date);
    return {
      ...agency,
      gtfs: [agency.gtfs, ...(agency.older ?? [])].find(covers) ?? agency.gtfs,
      older: [],
    };
  });
  if (days.size > CACHED_DAYS) setAsNewest(days, date, view, CACHED_DAYS);
  return view;
}
