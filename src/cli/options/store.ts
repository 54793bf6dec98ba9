import { existsSync, statSync } from 'node:fs';
import { isBucketUrl, parseBucketUrl, type BucketAddress } from '../../clients/buckets/address.js';
import { isPostgresUrl, parsePostgresUrl } from '../../clients/postgres/address.js';
import { messageOf } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import { redactUrl } from '../../common/redact.js';
import { parseParquetUrl } from '../../store/parquet/layout.js';
import type { Store } from '../../store/store.js';
import { dayOptions } from './days.js';
import { optional, single, UsageError, type Option, type Parse } from './option.js';
import { text } from './values.js';

export const DEFAULT_FILE = 'trackside.duckdb';
/** Apart from the default, so that simulated rows never mix with real ones. */
export const DEMO_FILE = 'trackside-demo.duckdb';

const STORE_FORMS =
  's3://BUCKET/PREFIX, gs://BUCKET/PREFIX, postgres://HOST/DATABASE, parquet://DIR or FILE.duckdb';

export const STORE = {
  db: optional(
    '--db <store>',
    `a DuckDB file, parquet://DIR, s3://BUCKET/PREFIX, gs://BUCKET/PREFIX or postgres://HOST/DATABASE; ${DEFAULT_FILE}, else the demo's`,
    text,
  ),
};

/** For a command that also takes its store as an operand. It never takes one from a variable. */
export function storeOption(help: string): Option<string | undefined> {
  return { ...optional('--db <store>', help, text), variable: null };
}

export function oneStore(db: string | undefined, operands: string[]): string {
  const [store, other] = db === undefined ? operands : [db, ...operands];
  if (store !== undefined && other === undefined) return store;
  throw new UsageError('Name one store to read, either with --db or as the operand.');
}

export const CACHE_SIZE = {
  cacheSize: single(
    '--cache-size <size>',
    'the disk space for files fetched from buckets',
    size,
    '5GB',
  ),
};

export const STORED_DAYS = dayOptions(
  'the first stored day, as in 2024-02-08',
  'the last stored day',
);

function size(text: string): number {
  const [, amount, unit = ''] = /^(\d*\.?\d+)\s*([KMGT])B?$/i.exec(text.trim()) ?? [];
  const bytes = Number(amount) * 1000 ** ('KMGT'.indexOf(unit.toUpperCase()) + 1);
  if (bytes > 0) return bytes;
  throw new Error(`expected a size such as 500MB or 20GB, not "${text}"`);
}

/** Anywhere that rows can be read back from. */
export async function parseStore(text: string, cacheBytes: number): Promise<Store> {
  if (isPostgresUrl(text)) {
    const address = addressIn(text, parsePostgresUrl);
    return { kind: 'postgres', path: address.name, address };
  }
  if (!isBucketUrl(text)) return parseLocalStore(text);
  const address = addressIn(text, parseBucketUrl);
  const { cacheFolder } = await import('../../gtfs/locate.js');
  const cache = { folder: cacheFolder(), bytes: cacheBytes };
  return { kind: 'bucket', path: address.id, address, cache };
}

/** A bucket, or the path of a folder. Undefined for a database. */
export function parseParquetPlace(text: string): BucketAddress | string | undefined {
  if (isPostgresUrl(text)) return undefined;
  if (isBucketUrl(text)) return addressIn(text, parseBucketUrl);
  const { kind, path } = parseLocalStore(text);
  return kind === 'parquet' ? path : undefined;
}

function addressIn<Address>(text: string, parse: Parse<Address>): Address {
  try {
    return parse(text);
  } catch (error) {
    throw new UsageError(`${messageOf(error).replace(/^e/, 'E')}.`);
  }
}

/** Where rows can be read back with no server. */
export function parseLocalStore(text: string): { kind: 'duckdb' | 'parquet'; path: string } {
  const folder = parseParquetUrl(text);
  if (folder) return { kind: 'parquet', path: folder };
  if (text.includes('://')) {
    throw new UsageError(`Expected ${STORE_FORMS}, not "${redactUrl(text)}".`);
  }
  const isFolder = statSync(text, { throwIfNoEntry: false })?.isDirectory();
  return { kind: isFolder ? 'parquet' : 'duckdb', path: text };
}

/** The file to read when none is named: the default one, else the demo's. */
export function localFile(log: Log): string {
  if (existsSync(DEFAULT_FILE) || !existsSync(DEMO_FILE)) return DEFAULT_FILE;
  log.info({}, `Reading ${DEMO_FILE}, whose data is simulated.`);
  return DEMO_FILE;
}
