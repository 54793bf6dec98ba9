import { messageOf, SetupError, TracksideError } from '../../common/errors.js';
import { splitCredentials, USER_AGENT } from '../../common/http.js';
import { redactUrl } from '../../common/redact.js';
import { MAX_SNAPSHOT_BYTES } from '../../feed/limits.js';
import { addressOf, type Feed } from './feeds.js';
import { retryAfterMs } from './retry-after.js';

export const FETCH_TIMEOUT_MS = 15_000;

const REDIRECTS = [301, 302, 303, 307, 308];
const MOST_REDIRECTS = 20;
const NOT_MODIFIED = 304;

const ADVICE: Record<number, string> = {
  401: 'Check the credentials or the key in its URL or in --header.',
  403: 'Check its URL, and any credentials or key in it or in --header.',
  404: 'Check its URL.',
};
const KEY_WITHHELD =
  'It redirects to another origin, to which no credentials or headers are sent. If that one needs them, give its URL.';

/** The request headers that ask for a body only if it differs from an earlier one. */
export type Conditions = Record<string, string>;

export interface Reply {
  /** Whatever the body holds. Undefined if the conditions say that it has not changed. */
  bytes: Uint8Array | undefined;
  /** For the next request. */
  conditions: Conditions;
}

/** The server has said when to ask again. */
export class RetryLaterError extends TracksideError {
  constructor(
    message: string,
    readonly waitMs: number,
  ) {
    super(message);
  }
}

/** Rejects with a message that has no secret. */
export async function fetchSnapshot(
  feed: Feed,
  timeoutMs: number,
  signal: AbortSignal,
  conditions: Conditions = {},
): Promise<Reply> {
  const subject = `The feed ${feed.name} (${addressOf(feed)})`;
  const request = new AbortController();
  const abort = (): void => request.abort();
  const timer = setTimeout(abort, timeoutMs);
  signal.addEventListener('abort', abort);
  try {
    const { response, isKeyWithheld } = await follow(feed, conditions, request.signal);
    if (response.status === NOT_MODIFIED && Object.keys(conditions).length > 0) {
      return { bytes: undefined, conditions };
    }
    if (!response.ok) throw refusal(response, subject, isKeyWithheld);
    return { bytes: await readBody(response, subject), conditions: conditionsOf(response) };
  } catch (error) {
    if (error instanceof TracksideError) throw error;
    if (request.signal.aborted) {
      throw new TracksideError(`${subject} gave no whole answer in ${timeoutMs / 1000} s.`);
    }
    const cause = messageOf(error instanceof Error ? (error.cause ?? error) : error);
    throw new TracksideError(
      `${subject} cannot be fetched: ${cause.replace(/https?:\/\/\S+/gi, redactUrl)}.`,
    );
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', abort);
    // Frees the socket of a body that was left unread.
    abort();
  }
}

/** `fetch` would follow redirects itself, but would take a header such as `x-api-key` anywhere. */
async function follow(
  feed: Feed,
  conditions: Conditions,
  signal: AbortSignal,
): Promise<{ response: Response; isKeyWithheld: boolean }> {
  const { url: first, headers: basic } = splitCredentials(feed.url);
  const own = { ...basic, ...feed.headers };
  const hasKey = 'authorization' in own || Object.keys(feed.headers ?? {}).length > 0;
  let [url, hasLeftOrigin] = [first, false];
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const headers = { ...(hasLeftOrigin ? USER_AGENT : own), ...conditions };
    // In its default mode `fetch` adds `no-cache` to conditions, and many servers then ignore them.
    const options = { headers, signal, redirect: 'manual', cache: 'force-cache' } as const;
    const response = await fetch(url, options);
    const location = REDIRECTS.includes(response.status) && response.headers.get('location');
    if (!location) return { response, isKeyWithheld: hasKey && hasLeftOrigin };
    await response.body?.cancel();
    const next = URL.parse(location, url.href);
    if (!next || !/^https?:$/.test(next.protocol) || next.username || next.password) {
      throw new Error('it redirects to something other than a plain http(s) URL');
    }
    url = next;
    hasLeftOrigin ||= url.origin !== first.origin;
  }
  throw new Error(`it redirects more than ${MOST_REDIRECTS} times`);
}

function refusal({ status, headers }: Response, subject: string, isKeyWithheld: boolean): Error {
  const answer = `${subject} answered HTTP ${status}`;
  const waitMs = retryAfterMs(headers);
  if (waitMs > 0) {
    const seconds = Math.ceil(waitMs / 1000);
    return new RetryLaterError(`${answer}, and is left alone for ${seconds} s.`, waitMs);
  }
  const advice = ADVICE[status];
  if (!advice) return new TracksideError(`${answer}.`);
  return new SetupError(`${answer}. ${isKeyWithheld ? KEY_WITHHELD : advice}`);
}

function conditionsOf({ headers }: Response): Conditions {
  const [tag, modified] = [headers.get('etag'), headers.get('last-modified')];
  return {
    ...(tag && { 'if-none-match': tag }),
    ...(modified && { 'if-modified-since': modified }),
  };
}

async function readBody(response: Response, subject: string): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > MAX_SNAPSHOT_BYTES) {
      throw new TracksideError(`${subject} sent more than ${MAX_SNAPSHOT_BYTES / 2 ** 20} MiB.`);
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
