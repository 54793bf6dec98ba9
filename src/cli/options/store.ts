import { existsSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import type { Log } from '../../common/log.js';
import { redactUrl } from '../../common/redact.js';
import { UsageError } from './option.js';

export const DEFAULT_FILE = 'trackside.duckdb';
/** Apart from the default, so that simulated rows never mix with real ones. */
export const DEMO_FILE = 'trackside-demo.duckdb';

/** Where rows can be read back with no server. */
export function parseLocalStore(text: string): { kind: 'duckdb' | 'parquet'; path: string } {
  const [, folder] = /^parquet:\/\/(.+)/s.exec(text) ?? [];
  // A shell does not expand a tilde in the middle of a word.
  if (folder) return { kind: 'parquet', path: folder.replace(/^~(?=\/|$)/, homedir) };
  if (text.includes('://')) {
    throw new UsageError(`Expected parquet://DIR or FILE.duckdb, not "${redactUrl(text)}".`);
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
