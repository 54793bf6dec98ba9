import type { Seconds } from '../common/time.js';
import type { Findings } from '../processors/processor.js';
import type { ArrivalRow } from '../tables/arrivals.js';

/** How a message ended. Each ends in exactly one of these. */
export const OUTCOMES = ['processed', 'duplicate', 'dead_lettered', 'rejected'] as const;
export type Outcome = (typeof OUTCOMES)[number];

/** A message's rows are stored or refused. Whatever it held that was counted before is left out. */
export interface MessageEnded {
  type: 'message';
  feed: string;
  outcome: Outcome;
  /** Absent when it could not be decoded. */
  time?: Seconds;
  /** Those that `--only-enriched` leaves out among them. */
  arrivals: readonly ArrivalRow[];
  /** Absent when this snapshot was counted before. */
  contents?: Contents;
  /** It came after a snapshot that may have needed it. */
  isLate?: boolean;
}

export interface Contents {
  assignments: number;
  tripUpdates: number;
  vehicles: number;
  /** On any route. */
  arrivals: number;
  alerts: number;
  flaws: readonly string[];
}

/** What a later stage found in a message that is counted already, or what no message gave. */
export interface LaterFindings {
  type: 'findings';
  feed: string;
  flaws: readonly string[];
  /** Rows were refused, and no dead letter holds them. */
  isRejected: boolean;
}

export interface WriteEnded {
  type: 'write';
  sink: string;
  table: string;
  written: number;
  alreadyStored: number;
  refused: number;
  seconds: number;
}

export interface RunsMatched {
  type: 'matches';
  matches: NonNullable<Findings['matches']>;
}

/** What became of a distinct snapshot under `--record`. */
export interface RecordingEnded {
  type: 'recording';
  feed: string;
  outcome: 'recorded' | 'lost';
}

/** A `failure` is a call to a service that will be tried again. */
export type PipelineEvent =
  | MessageEnded
  | LaterFindings
  | WriteEnded
  | RunsMatched
  | RecordingEnded
  | { type: 'failure'; service: string };

/** Metrics, summaries and the page all learn of the work this way, and cannot affect it. */
export type Observer = (event: PipelineEvent) => void;
