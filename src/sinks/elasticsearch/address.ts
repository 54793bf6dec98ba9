import { unescape } from 'node:querystring';
import { parseHost, type Host } from '../../clients/network/host.js';
import { parseTls, TLS_SETTINGS, type TlsFiles } from '../../clients/network/tls.js';
import { redactUrl } from '../../common/redact.js';

const DEFAULT_PORT = 9200;
const API_KEY_VARIABLE = 'ELASTICSEARCH_API_KEY';

const URL_FORM =
  /^(?:elastic|open)search:\/\/(?:([^:/?#@]*):([^/?#]*)@)?([^/?#@]+)\/([^?#@]*?)\/?(?:\?([^@]*))?$/;
/** Narrower than what a server takes, so that a prefix needs no quoting in a URL or a pattern. */
const PREFIX_FORM = /^[a-z\d][a-z\d_.-]{0,99}$/;
const API_KEY_FORM = /^[\w+/-]+=*$/;

export interface ElasticsearchAddress extends Host {
  /** Holds no secret. */
  id: string;
  prefix: string;
  /** An index for each month, in place of each day. */
  isMonthly?: boolean;
  /** Undefined for a connection in the clear. */
  tls?: TlsFiles;
  login?: { username: string; password: string } | { apiKey: string };
}

/** For `elasticsearch://` and `opensearch://`, which mean the same. */
export function parseElasticsearchUrl(url: string): ElasticsearchAddress {
  const [, username, password = '', server = '', prefix, query] = URL_FORM.exec(url) ?? [];
  const host = parseHost(server, DEFAULT_PORT);
  // Nothing is quoted: a setting that lacks its ? reads as the host or prefix, and may be the key.
  if (!host || !prefix) {
    throw new Error(
      'expected elasticsearch://[USER:PASSWORD@]HOST:PORT/PREFIX with any / ? or # in the ' +
        'password percent-encoded',
    );
  }
  if (!PREFIX_FORM.test(prefix)) {
    throw new Error(
      "Elasticsearch's PREFIX starts the names of indices, so it must have at most 100 of " +
        'a-z, 0-9, _ . and -, and begin with a lower-case letter or a digit',
    );
  }
  const settings = new URLSearchParams(query);
  // A mistyped `tls` must not send the password in the clear.
  const known = ['api_key', 'indices', ...TLS_SETTINGS];
  if ([...settings.keys()].some((key) => !known.includes(key))) {
    throw new Error(`an Elasticsearch URL takes only the settings ${known.join(', ')}`);
  }
  const indices = settings.get('indices') ?? 'daily';
  if (indices !== 'daily' && indices !== 'monthly') {
    throw new Error("Elasticsearch's setting indices is either daily or monthly");
  }
  const login = parseLogin(settings.get('api_key'), username, password);
  return {
    id: redactUrl(url),
    ...host,
    prefix,
    tls: parseTls(settings, 'Elasticsearch'),
    login,
    ...(indices === 'monthly' && { isMonthly: true }),
  };
}

function parseLogin(
  keyInUrl: string | null,
  username: string | undefined,
  password: string,
): ElasticsearchAddress['login'] {
  if (username !== undefined) {
    if (keyInUrl === null) return { username: unescape(username), password: unescape(password) };
    throw new Error('an Elasticsearch URL takes USER:PASSWORD@ or api_key, but not both');
  }
  // A query reads the + of base64 as a space.
  const apiKey = keyInUrl?.replaceAll(' ', '+') ?? process.env[API_KEY_VARIABLE]?.trim();
  if (keyInUrl === null && !apiKey) return undefined;
  if (apiKey && API_KEY_FORM.test(apiKey)) return { apiKey };
  const source = keyInUrl === null ? API_KEY_VARIABLE : "Elasticsearch's api_key";
  throw new Error(`${source} must be the key in base64, which Elasticsearch calls "encoded"`);
}
