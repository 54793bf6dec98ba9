import type { IsoDate, TimeZone } from '../../../common/time-zone.js';
import type { Gtfs } from '../../../gtfs/gtfs.js';
import type { EventRow } from '../../../tables/monitor/service-events.js';
import type { Gap, Period } from '../gaps.js';
import type { Line } from '../lines.js';
import type { PlacedEvents } from '../placed-events.js';
import type { ComparedSection, RangeLine } from '../range.js';
import type { Alert } from '../read-range.js';
import type { Call } from '../read.js';

export interface Setting {
  gtfs: Gtfs;
  zone: TimeZone;
  isSimulated: boolean;
}

/** What the page of a day is made from. It holds only the routes that were asked for. */
export interface Report extends Setting, PlacedEvents {
  day: IsoDate;
  /** From the first call to the last. */
  span: Period;
  /** Every chart spans this time, so that routes can be compared. */
  drawn: Period;
  calls: Call[];
  /** How many stop events have no time, and so are not drawn. */
  untimed: number;
  lines: Line[];
  gaps: Gap[];
  events: EventRow[];
  /** How many are of routes that were not asked for. */
  otherEvents: number;
  monitored: Period | undefined;
}

/** The same for a range of days. */
export interface RangeReport extends Setting {
  days: IsoDate[];
  daysBefore: IsoDate[];
  /** The days that the store has. */
  held: ReadonlySet<IsoDate>;
  lines: RangeLine[];
  sections: ComparedSection[];
  /** Undefined if the store has none from that time. */
  alerts: Alert[] | undefined;
}
