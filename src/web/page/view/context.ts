import type { TimeZone } from '../../../common/time-zone.js';
import type { Seconds } from '../../../common/time.js';
import type { ServiceView } from '../../../processors/monitor/service-view.js';
import type { PageState } from '../model/state.js';

/** What one rendering of the page is made from. */
export interface RenderContext {
  state: PageState;
  /** How many messages could not be recorded. */
  unrecorded: number;
  service: ServiceView | undefined;
  now: Seconds;
  isSimulated: boolean;
  zone: TimeZone;
  stopName: (stopId: string) => string | null;
  /** The reader's choice of route and direction. */
  query: URLSearchParams;
}
