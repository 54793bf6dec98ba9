import type { PostgresAddress } from '../clients/postgres/address.js';
import type { Log } from '../common/log.js';
import type { Table } from '../tables/table.js';
import type { Sink } from './sink.js';

/** A kind of place that `--out` can name. Each folder here declares one, and loads no client to do so. */
export interface DestinationType {
  /** As a user writes it, for help and errors. */
  forms: readonly string[];
  /** The endings of the file names that it takes. */
  extensions?: readonly string[];
  /** Undefined for a text of another kind. Throws for one of this kind that is wrong. */
  parse(text: string): Destination | undefined;
}

export interface Destination {
  /** Holds no secret. Keys in Redis are made from it, so it may not change between releases. */
  id: string;
  /** `all` if it creates whatever tables it is given, `existing` if they must be set up, `one` if it takes one. */
  tables: 'all' | 'existing' | 'one';
  /** What hides a row's losing copies. With `nothing`, a row cannot be taken back. */
  copiesHiddenBy: 'itself' | 'a view' | 'nothing';
  /** Whether `replay --replace` can write to it. */
  isReplaceable: boolean;
  /** For a place on this machine, to which one process writes at a time. */
  path?: string;
  /** Where a writer's checkpoints are kept when there is no Redis. */
  stateHome?: { folder: () => string } | { postgres: PostgresAddress };
  /** What to tell a user whose messages are pushed, and so cannot wait for others. */
  pushWarning?: string;
  /** It opens nothing. */
  createSink(options: SinkOptions): Promise<Sink>;
}

export interface SinkOptions {
  /** For a destination that takes one. */
  table: Table;
  /** With `files`, the command can be run again. Other input has gone once it is acknowledged. */
  input: 'files' | 'backlog' | 'live';
  log: Log;
}

/** The lower-case ending of a file's name. Undefined for a URL. */
export const extensionOf = (text: string): string | undefined =>
  text.includes('://') ? undefined : /.\.(\w+)$/.exec(text)?.[1]?.toLowerCase();
