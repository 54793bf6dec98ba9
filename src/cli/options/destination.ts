import { redactUrl } from '../../common/redact.js';
import { BIGQUERY_DATASET } from '../../sinks/bigquery/destination.js';
import { BUCKET } from '../../sinks/bucket/destination.js';
import type { Destination, DestinationType } from '../../sinks/destination.js';
import { DUCKDB_FILE } from '../../sinks/duckdb/destination.js';
import { ELASTICSEARCH } from '../../sinks/elasticsearch/destination.js';
import { SINGLE_FILE } from '../../sinks/file/destination.js';
import { KAFKA } from '../../sinks/kafka/destination.js';
import { PARQUET_FOLDER } from '../../sinks/parquet/destination.js';
import { POSTGRES } from '../../sinks/postgres/destination.js';
import { STANDARD_OUTPUT } from '../../sinks/stream/destination.js';
import { rowId } from '../../tables/row-id.js';

/** The one list of destinations. */
const DESTINATIONS: readonly DestinationType[] = [
  BIGQUERY_DATASET,
  DUCKDB_FILE,
  PARQUET_FOLDER,
  BUCKET,
  POSTGRES,
  ELASTICSEARCH,
  KAFKA,
  SINGLE_FILE,
  STANDARD_OUTPUT,
];

export const DESTINATION_FORMS = DESTINATIONS.flatMap(({ forms }) => forms).join(', ');

const EXTENSIONS = DESTINATIONS.flatMap(({ extensions = [] }) => extensions).join('|');

/** A comma that starts another destination, as opposed to one inside a URL. */
export const DESTINATION_SEPARATOR = new RegExp(
  String.raw`,(?=\s*(?:\w+://|(?:-|[^,]*\.(?:${EXTENSIONS}))\s*(?:,|$)))`,
);

export function parseDestination(text: string): Destination {
  for (const type of DESTINATIONS) {
    const destination = type.parse(text);
    if (destination) return destination;
  }
  throw new Error(`expected ${DESTINATION_FORMS}, not "${redactUrl(text)}"`);
}

/** Names a deployment's keys in Redis. Stored keys must go on matching, so it may not change. */
export function scopeOf(destinations: readonly Destination[], ...rest: string[]): string {
  const ids = destinations.map(({ id }) => id);
  return rowId(ids.sort().join('\n'), ...rest).slice(0, 8);
}

export type DeadLetterPlace = { kind: 'topic'; topic: string } | { kind: 'folder'; path: string };

export function parseDeadLetterPlace(text: string): DeadLetterPlace {
  const [, project, topic] = /^pubsub:\/\/([^/]+)\/([^/]+)$/.exec(text) ?? [];
  if (project && topic) return { kind: 'topic', topic: `projects/${project}/topics/${topic}` };
  if (/^projects\/[^/]+\/topics\/[^/]+$/.test(text)) return { kind: 'topic', topic: text };
  if (text !== '' && !text.includes('://')) return { kind: 'folder', path: text };
  throw new Error(`expected a folder or projects/PROJECT/topics/TOPIC, not "${redactUrl(text)}"`);
}
