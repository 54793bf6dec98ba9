/** No more than this is taken from a source and not yet settled, whatever is down. */
export const IN_FLIGHT = { messages: 256, bytes: 80 * 1024 * 1024 };

/**
 * How many push requests a front end may have open at once. Each refusal slows the whole
 * subscription, so this many must fit in `IN_FLIGHT`: they do up to 640 KiB each, and ACE's JSON has 460.
 */
export const PUSH_CONCURRENCY = 128;

/** A sink that gathers rows is flushed when this many wait, or the first has waited this long. */
export const FLUSH = { rows: 250_000, waitMs: 5 * 60_000 };
