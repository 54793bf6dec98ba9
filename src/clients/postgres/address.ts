import { redactUrl } from '../../common/redact.js';

export interface PostgresAddress {
  /** May hold a password. */
  url: string;
  /** Fit for a log. */
  name: string;
  /** Tells this database and schema from others, whatever the password. */
  id: string;
}

export const isPostgresUrl = (text: string): boolean => /^postgres(ql)?:\/\//.test(text);

export function parsePostgresUrl(url: string): PostgresAddress {
  // As libpq does, the client takes a user before an empty host, which the URL standard does not.
  const parsed = URL.parse(url.replace('@/', '@localhost/'));
  // An @ past the host means that a password was cut, and its start would be shown as the port.
  if (!parsed || !isPostgresUrl(url) || /^\w+:\/\/[^/?#]*[/?#].*@/s.test(url)) {
    throw new Error(
      `expected postgres://USER:PASSWORD@HOST:PORT/DATABASE with any / ? # or @ in a value ` +
        `percent-encoded, not "${redactUrl(url)}"`,
    );
  }
  const { username, searchParams } = parsed;
  const place = ['host', 'port', 'user', 'options'].map((key) => searchParams.get(key));
  return { url, name: redactUrl(url), id: JSON.stringify([redactUrl(url), username, ...place]) };
}
