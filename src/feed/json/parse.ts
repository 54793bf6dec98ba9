import { randomUUID } from 'node:crypto';
import { messageOf } from '../../common/errors.js';
import { DecodeError } from '../decode-error.js';
import { scanJson } from './scan.js';

/** Scanning costs a third of parsing, so JSON that is too short to do harm is only sampled. */
const HARMLESS_BYTES = 1024 * 1024;
const SAMPLED_BYTES = 4 * 1024;

/** The entities of a long snapshot, each parsed when it is read, so that one is in memory at a time. */
function* entitiesBetween(utf8: Buffer, separators: number[]): Generator {
  let start: number | undefined;
  for (const end of separators) {
    if (start !== undefined) yield parse(utf8.toString('utf8', start, end));
    start = end + 1;
  }
}

/** Parses JSON that starts with a brace. One `entity` in it may be a generator in place of a list. */
export function parseJson(utf8: Buffer): unknown {
  if (utf8.length < HARMLESS_BYTES) {
    scanJson(utf8.subarray(0, SAMPLED_BYTES));
    return parse(utf8.toString());
  }
  const { separators, isClosed } = scanJson(utf8);
  if (!isClosed) throw malformed('its brackets do not match');
  const hasSeveralEntities = separators.length > 2;
  if (!hasSeveralEntities) return parse(utf8.toString());
  const before = utf8.toString('utf8', 0, separators[0]);
  const after = utf8.toString('utf8', (separators.at(-1) ?? 0) + 1);
  const placeholder = randomUUID();
  return parse(`${before}"${placeholder}"${after}`, (_key, value) =>
    value === placeholder ? entitiesBetween(utf8, separators) : value,
  );
}

function parse(text: string, reviver?: (key: string, value: unknown) => unknown): unknown {
  try {
    return JSON.parse(text, reviver);
  } catch (error) {
    throw malformed(messageOf(error));
  }
}

function malformed(cause: string): DecodeError {
  return new DecodeError(`its JSON is cut short or malformed (${cause})`);
}
