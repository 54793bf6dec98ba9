import type { FareFinding } from '../finding.js';
import type { Fares } from '../tables.js';

/** What each step of an export hands to the next. */
export interface Step {
  fares: Fares;
  findings: FareFinding[];
}
