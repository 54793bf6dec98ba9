// Every export here is a promise to keep it working.
export { enrich } from './processors/tracks/enrich.js';
export type { TrackStore } from './processors/tracks/track-store.js';
export { DecodeError } from './feed/decode-error.js';
export { decode } from './feed/decode.js';
export type { Snapshot } from './feed/snapshot.js';
export type { Sink } from './sinks/sink.js';
export type { Source } from './sources/source.js';
export { createMemoryStore } from './state/memory/track-store.js';
export type { ArrivalRow } from './tables/arrivals.js';
export type { StopStatus } from './processors/live/stop.js';
export type { StopEventRow } from './tables/stop-events.js';
export type { TripRow } from './tables/trips-performed.js';
export { createTracker, type TrackedRows, type Tracker, type TrackerOptions } from './tracker.js';
