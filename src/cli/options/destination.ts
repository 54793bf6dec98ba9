import { isBucketUrl, parseBucketUrl, type BucketAddress } from '../../clients/buckets/address.js';
import { redactUrl } from '../../common/redact.js';
import {
  parseElasticsearchUrl,
  type ElasticsearchAddress,
} from '../../sinks/elasticsearch/address.js';
import { parseKafkaUrl, type KafkaAddress } from '../../sinks/kafka/address.js';
import { parsePostgresUrl, type PostgresAddress } from '../../clients/postgres/address.js';
import { rowId } from '../../tables/row-id.js';
import { parseLocalStore } from './store.js';

export type Destination =
  | { kind: 'stdout' }
  | { kind: 'duckdb'; path: string }
  | { kind: 'file'; path: string; format: 'csv' | 'jsonl' | 'parquet' }
  | { kind: 'bigquery'; project: string; dataset: string }
  | { kind: 'parquet'; path: string }
  | ({ kind: 'bucket' } & BucketAddress)
  | ({ kind: 'postgres' } & PostgresAddress)
  | ({ kind: 'elasticsearch' } & ElasticsearchAddress)
  | ({ kind: 'kafka' } & KafkaAddress);

export const DESTINATION_FORMS =
  'bigquery://PROJECT/DATASET, FILE.duckdb, parquet://DIR, s3://BUCKET/PREFIX, ' +
  'gs://BUCKET/PREFIX, postgres://HOST/DATABASE, elasticsearch://HOST/PREFIX, ' +
  'kafka://BROKERS/PREFIX, or for one table FILE.csv, FILE.jsonl, FILE.parquet or - for JSON Lines';

/** A comma that starts another destination, as opposed to one inside a URL. */
export const DESTINATION_SEPARATOR =
  /,(?=\s*(?:\w+:\/\/|(?:-|[^,]*\.(?:duckdb|csv|jsonl|ndjson|parquet))\s*(?:,|$)))/;

export function parseDestination(text: string): Destination {
  if (text === '-') return { kind: 'stdout' };
  if (/^parquet:\/\/./.test(text)) return parseLocalStore(text);
  if (isBucketUrl(text)) return { kind: 'bucket', ...parseBucketUrl(text) };
  if (/^postgres(ql)?:\/\//.test(text)) return { kind: 'postgres', ...parsePostgresUrl(text) };
  if (/^(elasticsearch|opensearch):\/\//.test(text)) {
    return { kind: 'elasticsearch', ...parseElasticsearchUrl(text) };
  }
  if (text.startsWith('kafka://')) return { kind: 'kafka', ...parseKafkaUrl(text) };
  const [, project, dataset] = /^bigquery:\/\/([\w.:-]+)\/(\w+)\/?$/.exec(text) ?? [];
  if (project && dataset) return { kind: 'bigquery', project, dataset };
  if (!text.includes('://') && /.\.duckdb$/i.test(text)) return { kind: 'duckdb', path: text };
  const format = text.includes('://')
    ? undefined
    : /.\.(csv|jsonl|ndjson|parquet)$/i.exec(text)?.[1]?.toLowerCase();
  if (format)
    return {
      kind: 'file',
      path: text,
      format: format === 'csv' || format === 'parquet' ? format : 'jsonl',
    };
  throw new Error(`expected ${DESTINATION_FORMS}, not "${redactUrl(text)}"`);
}

/** It takes one table, the one that `--table` chooses. */
export const isForOneTable = ({ kind }: Destination): boolean =>
  kind === 'stdout' || kind === 'file';

/** Names a deployment's keys in Redis. Stored keys must go on matching, so it may not change. */
export function scopeOf(destinations: readonly Destination[], ...rest: string[]): string {
  const ids = destinations.map((each) => ('id' in each ? each.id : Object.values(each).join(' ')));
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
