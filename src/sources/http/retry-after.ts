/** A mistaken or absurd `Retry-After` costs at most this much of a feed at a time. */
export const LONGEST_WAIT_MS = 15 * 60_000;

/** How long a reply asks not to be polled; 0 if it does not say. */
export function retryAfterMs(headers: Headers): number {
  const text = headers.get('retry-after') ?? '';
  // Against the server's own clock, which ours may not agree with.
  const now = Date.parse(headers.get('date') ?? '') || Date.now();
  const ms = /^\d+(\.\d+)?$/.test(text) ? Number(text) * 1000 : Date.parse(text) - now;
  return ms > 0 ? Math.min(ms, LONGEST_WAIT_MS) : 0;
}
