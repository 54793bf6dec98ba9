/** The headers that a user sends with polls. Any part of one may be a key, so no error quotes it. */
import { UsageError } from '../../common/errors.js';
import { MTA_FEEDS } from '../mta-feeds.js';
import type { Feed } from './feeds.js';

export interface Header {
  /** Undefined for every feed. */
  feed: string | undefined;
  /** In lower case. */
  name: string;
  value: string;
}

const HEADER = /^(?:([\w.-]+)=)?([\w!#$%&'*+.^`|~-]+):(.*)$/s;
/** `fetch` would ignore these, or fail on every poll. */
const CONNECTION_HEADER =
  /^(host|connection|content-length|expect|keep-alive|transfer-encoding|upgrade)$/i;

/** Takes `Name: value` or `FEED=Name: value`. A blank one is a variable's empty line. */
export function parseHeaders(texts: readonly string[]): Header[] {
  return texts
    .filter((text) => text.trim() !== '')
    .map((text, index) => {
      const [, feed, name, rest = ''] = HEADER.exec(text.trim()) ?? [];
      const [subject, value] = [`header ${index + 1}`, rest.trim()];
      if (!name) throw new Error(`${subject} is neither 'Name: value' nor 'FEED=Name: value'`);
      if (value === '') throw new Error(`${subject} has no value`);
      if (!/^[\t -~]+$/.test(value)) {
        throw new Error(`${subject} holds a line break or a character that is not ASCII`);
      }
      if (CONNECTION_HEADER.test(name)) {
        throw new Error(`${subject} is one that only the connection may set, such as Host`);
      }
      return { feed, name: name.toLowerCase(), value };
    });
}

/** A feed's own header wins over one of the same name for every feed. */
export function withHeaders(feeds: readonly Feed[], headers: readonly Header[]): Feed[] {
  const isFor = ({ name }: Feed, { feed }: Header): boolean =>
    feed !== undefined && (feed === name || MTA_FEEDS.get(feed.toLowerCase())?.name === name);
  const stray = headers.findIndex(
    (header) => header.feed !== undefined && !feeds.some((feed) => isFor(feed, header)),
  );
  if (stray >= 0) {
    const names = feeds.map(({ name }) => name).join(', ');
    throw new UsageError(`--header: header ${stray + 1} is for none of the feeds: ${names}.`);
  }
  const common = headers.filter(({ feed }) => feed === undefined);
  return feeds.map((feed) => {
    const sent = [...common, ...headers.filter((header) => isFor(feed, header))];
    return { ...feed, headers: Object.fromEntries(sent.map(({ name, value }) => [name, value])) };
  });
}
