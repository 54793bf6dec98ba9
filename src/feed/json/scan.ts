import {
  BRACKET_TO_BRACE,
  CLOSE_BRACE,
  COMMA,
  endOfString,
  OPEN_BRACE,
  QUOTE,
} from '../../common/json-size.js';
import { DecodeError } from '../decode-error.js';
import { MAX_ENTITY_JSON_VALUES, MAX_ENVELOPES, MAX_JSON_VALUES, MAX_NESTING } from '../limits.js';

const ENTITY_LIST_START = /"entity"\s*:\s*\[$/;

/**
 * Refuses JSON on which the parser would spend seconds and gigabytes. `separators` are the offsets
 * of the entity list's brackets and of the commas between its entities.
 */
export function scanJson(utf8: Buffer): { separators: number[]; isClosed: boolean } {
  const separators: number[] = [];
  let isInList = false;
  let depth = 0;
  let listDepth = 0;
  let lastString = 0;
  // A comma or an opening bracket stands before each value.
  const values = { total: 0, inEntity: 0, outside: 0 };
  for (let at = 0; at < utf8.length; at++) {
    const byte = utf8[at] ?? 0;
    const opens = (byte | BRACKET_TO_BRACE) === OPEN_BRACE;
    if (byte === QUOTE) {
      lastString = at;
      at = endOfString(utf8, at);
    } else if ((byte | BRACKET_TO_BRACE) === CLOSE_BRACE) {
      if (depth-- === listDepth && isInList) {
        separators.push(at);
        isInList = false;
      }
    } else if (opens || byte === COMMA) {
      if (opens && ++depth > MAX_NESTING) {
        throw new DecodeError(`its JSON is nested deeper than the limit of ${MAX_NESTING} levels`);
      }
      if (opens && depth <= 2 + MAX_ENVELOPES && separators.length === 0) {
        listDepth = depth;
        isInList = ENTITY_LIST_START.test(
          utf8.toString('latin1', Math.max(lastString, at - 256), at + 1),
        );
      }
      if (isInList && depth === listDepth) {
        separators.push(at);
        values.inEntity = 0;
      }
      if (++values.total > MAX_JSON_VALUES) throw tooManyValues(MAX_JSON_VALUES, 'in all');
      if (++values[isInList ? 'inEntity' : 'outside'] > MAX_ENTITY_JSON_VALUES) {
        throw tooManyValues(
          MAX_ENTITY_JSON_VALUES,
          isInList ? 'in one entity' : 'outside its entities',
        );
      }
    }
  }
  return { separators, isClosed: depth === 0 };
}

function tooManyValues(limit: number, where: string): DecodeError {
  return new DecodeError(`its JSON has more than the limit of ${limit} values ${where}`);
}
