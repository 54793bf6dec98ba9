import { unescape } from 'node:querystring';
import { parseHost, type Host } from '../../clients/network/host.js';
import { parseTls, TLS_SETTINGS, type TlsFiles } from '../../clients/network/tls.js';
import { redactUrl } from '../../common/redact.js';

const DEFAULT_PORT = 9092;
const MECHANISMS = ['plain', 'scram-sha-256', 'scram-sha-512'] as const;

const URL_FORM = /^kafka:\/\/(?:([^:/?#@]*):([^/?#]*)@)?([^/?#@]+)\/([\w.-]{1,200})(?:\?([^@]*))?$/;

export interface KafkaAddress {
  /** Holds no secret. */
  id: string;
  brokers: Host[];
  prefix: string;
  /** Undefined for a connection in the clear. */
  tls?: TlsFiles;
  sasl?: { mechanism: (typeof MECHANISMS)[number]; username: string; password: string };
}

export function parseKafkaUrl(url: string): KafkaAddress {
  const [, username, password = '', hosts, prefix, query] = URL_FORM.exec(url) ?? [];
  const brokers = hosts?.split(',').map((host) => parseHost(host, DEFAULT_PORT));
  if (!prefix || !brokers?.every((broker) => broker !== undefined)) {
    throw new Error(
      'expected kafka://[USER:PASSWORD@]HOST:PORT[,HOST:PORT]/PREFIX with any / ? or # in the ' +
        `password percent-encoded, not "${redactUrl(url)}"`,
    );
  }
  const settings = new URLSearchParams(query);
  // A mistyped `tls` must not send the password in the clear.
  const known = [...TLS_SETTINGS, 'sasl'];
  if ([...settings.keys()].some((key) => !known.includes(key))) {
    throw new Error(`a Kafka URL takes only the settings ${known.join(', ')}`);
  }
  const sasl = parseSasl(settings.get('sasl'), username, password);
  return { id: redactUrl(url), brokers, prefix, tls: parseTls(settings, 'Kafka'), sasl };
}

function parseSasl(
  given: string | null,
  username: string | undefined,
  password: string,
): KafkaAddress['sasl'] {
  if (username === undefined) {
    if (given === null) return undefined;
    throw new Error("Kafka's sasl needs USER:PASSWORD@ before the brokers");
  }
  const mechanism = MECHANISMS.find((each) => each === (given ?? 'plain').toLowerCase());
  if (!mechanism) throw new Error(`Kafka's sasl must be one of ${MECHANISMS.join(', ')}`);
  return { mechanism, username: unescape(username), password: unescape(password) };
}
