/** What the rest of the code may ask of `runs`. */
export {
  conventionsOf,
  directionOf,
  isTimingPoint,
  modeOf,
  platformDirection,
  platformOf,
  stationOf,
} from './conventions.js';
export { comingCalls, type ComingCall } from './coming.js';
export { hasPartialLists, hasWorked, isGap, listsLastStop, newFeed } from './feeds.js';
export { agencyOn } from './agency.js';
export { journeyKey } from './identify/timetable.js';
export { stopsOfMatch } from './settle/scheduled.js';
export { lapsOf } from './identify/laps.js';
export { blankRun } from './identify/new-run.js';
export { metresBetween } from './metres.js';
export { hasFrozenHeader } from './normalise/frozen-header.js';
export { observationsOf } from './normalise/index.js';
export { delayOf, type Observation } from './normalise/observation.js';
export { isFinishing, isRunning, scheduledStart, stopsToGo } from './progress.js';
export { completeAll, followRuns, type RunChanges } from './runs.js';
export type { CompletedCall } from './settle/complete.js';
export { dueAt, emptyRuns, feedOf, findCall, isReached, networkOf, platformKey } from './state.js';
export type { Agency, Call, Estimate, Run, RunsState } from './state.js';
