import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { SetupError } from '../../common/errors.js';
import { hasMoreJsonValues } from '../../common/json-size.js';

const MAX_SIDECAR = { bytes: 32 * 2 ** 20, values: 1_000_000 };
const FORMAT_VERSION = 1;
const HASH_DIGITS = 32;
const BYTES_SUFFIX = '.bin';
const SIDECAR_SUFFIX = '.reason.json';

/** What a dead letter's bytes do not say about themselves. */
export interface MessageMetadata {
  feed?: string;
  receivedAt?: Date;
  attributes?: Record<string, string>;
}

/** The JSON file beside a dead letter. The dead-letter folder writes it, and a replay reads it. */
export interface Sidecar extends MessageMetadata {
  reason: string;
  origin: string;
  refusedRows: readonly object[];
}

export function fileNamesFor(bytes: Uint8Array): { bytes: string; sidecar: string } {
  const hash = createHash('sha256').update(bytes).digest('hex').slice(0, HASH_DIGITS);
  return { bytes: hash + BYTES_SUFFIX, sidecar: hash + SIDECAR_SUFFIX };
}

export function isSidecar(path: string): boolean {
  return path.endsWith(SIDECAR_SUFFIX);
}

export function sidecarText(sidecar: Sidecar): string {
  return `${JSON.stringify({ version: FORMAT_VERSION, ...sidecar }, null, 2)}\n`;
}

/** Where the sidecar would be, if `path` is named like a dead letter. */
export function sidecarOf(path: string): string | undefined {
  return path.endsWith(BYTES_SUFFIX)
    ? path.slice(0, -BYTES_SUFFIX.length) + SIDECAR_SUFFIX
    : undefined;
}

/** Throws a `SetupError` for a newer format. */
export function readSidecar(path: string, origin: string): MessageMetadata {
  const bytes = statSync(path).size > MAX_SIDECAR.bytes ? undefined : readFileSync(path);
  if (!bytes || hasMoreJsonValues(bytes, MAX_SIDECAR.values)) throw new Error('it is too large');
  const fields = JSON.parse(bytes.toString()) as Record<string, unknown> | null;
  const { version, feed, receivedAt, attributes } = fields ?? {};
  if (typeof version !== 'number') throw new Error('it has no format version');
  if (version > FORMAT_VERSION) {
    throw new SetupError(
      `${origin} has format version ${version}, and this Trackside reads only version ` +
        `${FORMAT_VERSION}. Upgrade Trackside to replay it.`,
    );
  }
  const time = typeof receivedAt === 'string' ? Date.parse(receivedAt) : NaN;
  return {
    ...(typeof feed === 'string' && feed !== '' && { feed }),
    ...(!Number.isNaN(time) && { receivedAt: new Date(time) }),
    ...(isTextRecord(attributes) && { attributes }),
  };
}

function isTextRecord(value: unknown): value is Record<string, string> {
  return value instanceof Object && Object.values(value).every((item) => typeof item === 'string');
}
