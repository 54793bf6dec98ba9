import type { FareFinding } from '../finding.js';
import type { Feed } from '../read-feed.js';
import type { Fares } from '../tables.js';

/** What is to be published. */
export interface Contents {
  /** The tables to write: the database's, and those of the feed that had to change. */
  fares: Fares;
  /** The rest of the feed, if it was given. */
  feed?: Feed & { path: string };
  /** The routes whose `network_id` in the feed's routes.txt has to change. */
  routeNetworks: ReadonlyMap<string, string>;
}

/** A folder or a zip that has been looked at, and not yet touched. */
export interface Destination {
  findings: FareFinding[];
  /** Fare files that are there and will stay, and so have to agree with the new ones. */
  remaining: Fares;
  /** The names of the files that are taken from the feed. */
  copied: string[];
  write(signal: AbortSignal): Promise<void>;
}
