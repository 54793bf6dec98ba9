import type { IsoDate, TimeZone } from '../../../common/time-zone.js';
import type { Gtfs } from '../../../gtfs/gtfs.js';
import type { EventRow } from '../../../tables/monitor/service-events.js';
import type { Gap, Period } from '../gaps.js';
import type { Line } from '../lines.js';
import type { Call } from '../read.js';

/** What the page is made from. It holds only the routes that were asked for. */
export interface Report {
  day: IsoDate;
  /** From the first call to the last. */
  span: Period;
  calls: Call[];
  /** How many stop events have no time, and so are in no figure. */
  untimed: number;
  lines: Line[];
  gaps: Gap[];
  /** Undefined where no monitor has written to the store. */
  events: EventRow[] | undefined;
  warnings: string[];
  gtfs: Gtfs;
  zone: TimeZone;
  isSimulated: boolean;
}
