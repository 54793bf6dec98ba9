/** The options that several commands take, in groups. */
import { RouteChoice } from '../../common/route-choice.js';
import { NEW_YORK, timeZone } from '../../common/time-zone.js';
import { FEED_NAMES, resolveFeeds } from '../../sources/http/feeds.js';
import { parseHeaders } from '../../sources/http/headers.js';
import { ALERTS } from '../../tables/alerts.js';
import { ARRIVALS } from '../../tables/arrivals.js';
import { LOG_FORMATS, LOG_LEVELS } from '../../telemetry/log.js';
import {
  DESTINATION_FORMS,
  DESTINATION_SEPARATOR,
  parseDeadLetterPlace,
  parseDestination,
} from './destination.js';
import { RECORDING } from './recording.js';
import { DEFAULT_FILE } from './store.js';
import { negatable, optional, repeatable, single, toggle, under } from './option.js';
import { bounds, commaList, duration, oneOf, origin, port, tableName, text } from './values.js';

export const LOGGING = under('Logging', {
  logLevel: single('--log-level <level>', LOG_LEVELS.join(', '), oneOf(LOG_LEVELS), 'info'),
  logFormat: optional(
    '--log-format <format>',
    'text, or json for Cloud Logging; a service that is not on a terminal writes json',
    oneOf(LOG_FORMATS),
  ),
});

export const PROJECT = under('Input', {
  project: {
    ...optional(
      '--project <id>',
      'the Google Cloud project of subscriptions and topics that are given by short name',
      text,
    ),
    alsoVariable: 'GOOGLE_CLOUD_PROJECT',
  },
});

export const LIVE_INPUT = under('Input', {
  subscription: repeatable('--subscription <name...>', 'Pub/Sub subscriptions to pull', commaList),
  feed: {
    flags: '--feed <feed>',
    help: `a feed to poll, repeatable: ${FEED_NAMES.join(', ')}, a URL, or NAME=URL`,
    separator: /,/,
    read: resolveFeeds,
  },
  header: {
    flags: '--header <header>',
    help: "'Name: value' to send with every poll, or 'FEED=Name: value' for one feed, repeatable; a key is best given in the variable, one header a line",
    separator: /\n/,
    read: parseHeaders,
  },
  interval: single(
    '--interval <seconds>',
    'the time between two polls of a feed',
    duration('s', 10),
    '30',
  ),
  pull: optional(
    '--pull <mode>',
    'streaming or unary; streaming unless on the emulator, which ignores its flow control',
    oneOf(['streaming', 'unary'] as const),
  ),
  ...PROJECT,
});

export const OUTPUT = under('Output', {
  out: {
    ...repeatable(
      '--out <destination>',
      `where rows go, repeatable: ${DESTINATION_FORMS}`,
      parseDestination,
    ),
    default: DEFAULT_FILE,
    separator: DESTINATION_SEPARATOR,
  },
  table: optional(
    '--table <name>',
    "the table that goes to `--out -` or to a CSV, JSON Lines or Parquet file, such as stop_events; without it, the arrivals or the monitor's events",
    tableName,
  ),
  stopEvents: negatable(
    '--stop-events',
    'write stop_events to every destination; without it, only to DuckDB, Parquet, buckets, PostgreSQL and Elasticsearch, and not in `run --subscription`',
    'write no stop events',
  ),
  deadLetter: optional(
    '--dead-letter <place>',
    'a folder, or projects/PROJECT/topics/TOPIC, that keeps what cannot be stored',
    parseDeadLetterPlace,
  ),
  startupWait: single(
    '--startup-wait <seconds>',
    'how long to keep trying a service that is unreachable at the start, or a Google service that denies access',
    duration('s'),
    '0',
  ),
});

export const REDIS = under('Shared state', {
  redis: optional(
    '--redis <url>',
    'shared state, at redis://HOST:PORT or rediss:// for TLS; without it, state is in memory',
    text,
  ),
  redisPassword: optional(
    '--redis-password <secret>',
    "Redis's password; best given as the variable",
    text,
  ),
  redisCa: optional(
    '--redis-ca <pem>',
    'certificates to trust for Redis: a file, or the PEM text',
    text,
  ),
});

export const ARRIVALS_TABLE = under('Output', {
  arrivalsTable: single(
    '--arrivals-table <name>',
    'the table of arrivals',
    tableName,
    ARRIVALS.name,
  ),
});

export const ROUTES = under('Rows', {
  routes: {
    flags: '--routes <ids>',
    aliases: ['--route'],
    help: 'only these routes, as in A,C,E, repeatable; without it, all',
    read: (texts: string[]) =>
      texts.length === 0 ? undefined : new RouteChoice(texts.flatMap(commaList)),
  },
});

export const AGENCY = under('Schedule', {
  gtfs: {
    ...repeatable(
      '--gtfs <source>',
      "the agency's static GTFS: a zip, a folder, a URL, or subway for the MTA's; repeatable, and each day takes the newest that covers it",
      text,
    ),
    // A path or a URL can hold a comma.
    separator: /\n/,
  },
  timeZone: optional(
    '--time-zone <name>',
    `the agency's time zone; without it, that of --gtfs, else ${NEW_YORK}`,
    timeZone,
  ),
});

export const ENRICHMENT = under('Rows', {
  ...AGENCY,
  ...ROUTES,
  onlyEnriched: toggle(
    '--only-enriched',
    'leave out arrivals that have no track; they are still counted',
  ),
  onlyChangedAlerts: toggle(
    '--only-changed-alerts',
    'write an alert only when it is new or has changed, and not again with every snapshot',
  ),
  hold: single(
    '--hold <seconds>',
    'how long a Pub/Sub message may wait for a snapshot that should have come before it',
    duration('s'),
    '5',
  ),
  ...ARRIVALS_TABLE,
  ...under('Output', {
    alertsTable: single('--alerts-table <name>', 'the table of alerts', tableName, ALERTS.name),
  }),
});

export const LISTENING = under('Serving', {
  port: {
    ...single('--port <port>', 'the port to serve on; 0 takes a free one', port, '8080'),
    alsoVariable: 'PORT',
  },
  host: optional(
    '--host <address>',
    'the address to serve on; loopback, except in the container and on Cloud Run',
    text,
  ),
  cors: repeatable(
    '--cors <origin>',
    'an origin whose pages may read the API, as in https://example.org, or * for any; repeatable',
    origin,
  ),
});

export const COUNTING = under('Logging', {
  logCounts: toggle(
    '--log-counts',
    'log the counters as a JSON line for each message and each write, whatever the log level and format',
  ),
});

const MONITOR_LIMITS = under('Monitor', {
  bounds: optional(
    '--bounds <box>',
    'SOUTH,WEST,NORTH,EAST in degrees; positions outside it are cleansed',
    bounds,
  ),
  stall: single(
    '--stall <minutes>',
    'how long a vehicle may make no progress before it is a STALLED_VEHICLE',
    duration('m', 60_000),
    '10',
  ),
  longTrip: single(
    '--long-trip <minutes>',
    'how long a trip may run before it is a LONG_TRIP',
    duration('m', 60_000),
    '120',
  ),
});

/** What `run` and `replay` take to do the monitor's work too. */
export const WITH_MONITOR = under('Monitor', {
  monitor: toggle('--monitor', "write the monitor's tables too, from the same runs"),
  ...MONITOR_LIMITS,
});

export const MONITORING = under('Monitor', {
  ...AGENCY,
  ...ROUTES,
  ...MONITOR_LIMITS,
  hold: single(
    '--hold <seconds>',
    'how long a live feed waits for a snapshot that its cadence says is missing',
    duration('s'),
    '15',
  ),
});

/** Everything that `run` takes. */
export const WORKER = {
  ...LIVE_INPUT,
  ...OUTPUT,
  ...RECORDING,
  ...REDIS,
  ...ENRICHMENT,
  ...WITH_MONITOR,
  ...LISTENING,
  ...COUNTING,
};
