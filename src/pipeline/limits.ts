/** No more than this is taken from a source and not yet settled, whatever is down. */
export const IN_FLIGHT = { messages: 256, bytes: 80 * 1024 * 1024 };

/** A sink that gathers rows is flushed when this many wait, or the first has waited this long. */
export const FLUSH = { rows: 250_000, waitMs: 5 * 60_000 };
