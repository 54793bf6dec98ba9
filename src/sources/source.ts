/** One snapshot's bytes, owed to its source until `ack` or `nack` is called, once. */
export interface Delivery {
  /** Valid until it is settled: the source may then reuse the memory. */
  bytes: Uint8Array;
  /** The feed's short name, such as `ace`: the `feed_id` column and the metrics' label. */
  feed: string;
  /** Where it came from, for a person: a path, a URL, a subscription and message id. */
  origin: string;
  /** When it was published or fetched. A plain file has no such time. */
  receivedAt?: Date;
  /** A Pub/Sub message's attributes. */
  attributes?: Record<string, string>;
  /** The source has just delivered these very bytes, and would not deliver them again if refused. */
  isRepeat?: boolean;
  /** Why the source could take no message out of these bytes. They go to the dead letters undecoded. */
  failure?: string;
  /** The bound that it counts against, where the source keeps one. */
  quota?: Quota;
  /** Everything that it held is stored: it need never come again. */
  ack(): void;
  /** It could be neither stored nor set aside: the source keeps it, if it can. */
  nack(): void;
}

/** While a quota is full, no more of its deliveries come. */
export interface Quota {
  isFull(): boolean;
  unsettled(): number;
}

export interface FeedStatus {
  name: string;
  /** When it last gave a snapshot or a 304. */
  answeredAt: Date | undefined;
  /** Why the latest poll failed, with no secret in it. */
  failure: string | undefined;
}

/** Calls come in the order `open`, `deliveries`, `close`, each once. */
export interface Source {
  /** True when each feed's snapshots come in feed-time order, so that none need be held. */
  readonly ordered: boolean;
  /** It keeps a message until that is acknowledged, and shares messages among its readers. */
  readonly redelivers?: boolean;
  /** Running the command again reads the same input again, so its output may be made anew. */
  readonly isRereadable?: boolean;
  /** Rejects with a message for the user; a `SetupError` when trying again cannot help. */
  open(): Promise<void>;
  /**
   * Ends when the input does, or promptly when `signal` aborts. A source reads no further ahead
   * than a bounded buffer. Deliveries already handed out stay valid until `close`.
   */
  deliveries(signal: AbortSignal): AsyncIterable<Delivery>;
  /** Why the source cannot deliver and has failed to mend itself, if that is so. */
  fault?(): string | undefined;
  /** Every feed that it polls, from the start, whether or not that has ever answered. */
  feeds?(): FeedStatus[];
  /** Sends the acknowledgements given so far, and hands back whatever has none. */
  close(): Promise<void>;
}
