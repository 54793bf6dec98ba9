import { groupBy } from '../../common/collections.js';
import { TracksideError } from '../../common/errors.js';
import { redactUrl } from '../../common/redact.js';
import {
  fullNameOf,
  MAX_FEED_NAME_LENGTH,
  publicSegments,
  slugOf,
  withDigest,
} from '../../common/url-names.js';
import { MTA_FEEDS, mtaNameOf } from '../mta-feeds.js';

export interface Feed {
  name: string;
  /** May hold credentials: show it only through `addressOf`. */
  url: string;
  /** By their names in lower case. They may hold keys, and go only to the origin of `url`. */
  headers?: Record<string, string>;
}

export const FEED_NAMES: readonly string[] = [...MTA_FEEDS.keys()];

/** Takes one of `FEED_NAMES`, an http(s) URL, or NAME=URL. */
export function resolveFeed(text: string): Feed {
  const known = MTA_FEEDS.get(text.toLowerCase());
  if (known) return { ...known };
  const [, name, address = text] = /^([\w.-]+)=(.*)$/s.exec(text) ?? [];
  if (!/^https?:\/\//i.test(address) || !URL.canParse(address)) {
    throw new TracksideError(
      `"${redactUrl(address)}" is not a feed. ` +
        `Give one of ${FEED_NAMES.join(', ')}, an http(s) URL, or NAME=URL.`,
    );
  }
  const url = new URL(address);
  return { name: (name ?? shortNameOf(url)).slice(0, MAX_FEED_NAME_LENGTH), url: url.href };
}

/** Each feed once, under a name of its own. URLs whose short names clash get longer ones. */
export function resolveFeeds(texts: readonly string[]): Feed[] {
  const given = texts.map((text) => ({ feed: resolveFeed(text), isUrl: /^https?:/i.test(text) }));
  const distinct = [...new Map(given.map((each) => [JSON.stringify(each.feed), each])).values()];
  const clashing = (): typeof distinct =>
    [...groupBy(distinct, ({ feed }) => feed.name).values()].filter((all) => all.length > 1).flat();

  for (const longerNameOf of [fullNameOf, (url: URL) => withDigest(fullNameOf(url), url.href)]) {
    for (const { feed, isUrl } of clashing()) {
      if (isUrl) feed.name = longerNameOf(new URL(feed.url));
    }
  }
  const [clash] = clashing();
  if (clash) throw new TracksideError(`two feeds are named ${clash.feed.name}. Rename one.`);
  return distinct.map(({ feed }) => feed);
}

/** Its URL without credentials, the query, or a key in the path. */
export function addressOf(feed: Feed): string {
  const url = new URL(feed.url);
  const segments = publicSegments(url);
  if (!segments.includes(undefined)) return redactUrl(feed.url);
  return [url.origin, ...segments.map((segment) => segment ?? '…')].join('/');
}

function shortNameOf(url: URL): string {
  const last = publicSegments(url).slice(-1);
  if (last.includes(undefined)) return fullNameOf(url);
  return mtaNameOf(url) ?? slugOf([url.hostname, ...last]);
}
