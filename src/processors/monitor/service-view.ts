import type { Seconds } from '../../common/time.js';
import type { Level } from '../../tables/monitor/levels.js';
import type { EventRow } from '../../tables/monitor/service-events.js';

export interface RouteView {
  routeId: string;
  name: string | null;
  feed: string;
  level: Level;
  running: number;
  expected: number;
  missing: number;
  stalled: number;
  /** False while its feed is silent or cut short. The figures are then the last that were known. */
  isCurrent: boolean;
}

export type OpenEvent = EventRow & {
  /** The evidence as it now stands. `evidence` is as it was when the event was raised. */
  current_evidence: string;
};

/** What a monitor knows right now, for gauges, the page and the summary. */
export interface ServiceView {
  /** Feed time. Undefined until a snapshot has passed the watermark. */
  time: Seconds | undefined;
  overall: Level | 'UNKNOWN';
  /** In order of id. */
  routes: RouteView[];
  feeds: { feed: string; isSilent: boolean }[];
  /** The events that still hold, newest first. */
  openEvents: OpenEvent[];
}
