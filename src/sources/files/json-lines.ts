import { hasMoreJsonValues } from '../../common/json-size.js';
import { counted, grouped } from '../../common/printable.js';
import type { Chunks } from '../../common/streams.js';
import { MAX_ENTITY_JSON_VALUES, MAX_SNAPSHOT_BYTES } from '../../feed/limits.js';

const NEWLINE = 0x0a;
/** Looking further than this for the end of a line would let a gzip bomb stall the replay. */
const MAX_SKIPPED_BYTES = 8 * MAX_SNAPSHOT_BYTES;
/** Lines that hold no snapshot, beyond two for each that may. The same bomb can be made of these. */
const MAX_BLANK_LINES = 100_000;
const MAX_FOREIGN_LINES = 1000;

export interface Line {
  number: number;
  offset: number;
  /** Undefined for a line over the size limit. */
  bytes: Buffer | undefined;
}

export function isOneLine(text: Buffer): boolean {
  const newline = text.indexOf(NEWLINE);
  return newline === -1 || newline === text.length - 1;
}

/** Tells JSON Lines from one document that spans lines. `head` may stop short of the end. */
export function isJsonLines(head: Buffer, encoding: string): boolean {
  const cutShort = head.length > MAX_SNAPSHOT_BYTES;
  if (isOneLine(head)) return cutShort;

  const text = new TextDecoder(encoding).decode(head).trim();
  const end = text.indexOf('\n');
  if (end === -1) return cutShort;
  const first = text.slice(0, end).trimEnd();
  // Within one document, an object can only follow `[`, `,` or `:`.
  if (text.slice(end).trimStart().startsWith('{') && !/[[,:]/.test(first.slice(-1))) return true;
  if (hasMoreJsonValues(Buffer.from(first), MAX_ENTITY_JSON_VALUES)) return first.endsWith('}');
  try {
    return JSON.parse(first) instanceof Object;
  } catch {
    return false;
  }
}

/** The lines of UTF-8 text that are not blank. */
export async function* linesOf(chunks: Chunks): AsyncGenerator<Line> {
  let parts: Buffer[] = [];
  let length = 0;
  let offset = 0;
  let number = 1;
  const count = createLineCount();

  function endLine(): Line | undefined {
    const bytes = length > MAX_SNAPSHOT_BYTES ? undefined : Buffer.concat(parts);
    const line = bytes && isBlank(bytes) ? undefined : { number, offset, bytes };
    count(line, length);
    number += 1;
    offset += length + 1;
    parts = [];
    length = 0;
    return line;
  }

  for await (const chunk of chunks) {
    for (let start = 0; start < chunk.length;) {
      const end = chunk.indexOf(NEWLINE, start);
      const part = chunk.subarray(start, end === -1 ? undefined : end);
      length += part.length;
      if (length <= MAX_SNAPSHOT_BYTES) parts.push(part);
      else parts = [];
      if (length > MAX_SKIPPED_BYTES) {
        throw new Error(`line ${number} is far larger than a snapshot may be, so reading stopped`);
      }
      if (end === -1) break;
      start = end + 1;
      const line = endLine();
      if (line) yield line;
    }
  }
  const last = endLine();
  if (last) yield last;
}

/** Counts each line, which is undefined if blank, and throws when too many hold no snapshot. */
function createLineCount(): (line: Line | undefined, length: number) => void {
  let [snapshots, blank, blankBytes, foreign] = [0, 0, 0, 0];
  return (line, length) => {
    if (!line) [blank, blankBytes] = [blank + 1, blankBytes + length];
    else if (line.bytes?.includes('"header"') || line.bytes?.includes('"alerts"')) snapshots += 1;
    else foreign += 1;
    if (blank > MAX_BLANK_LINES + 2 * snapshots || blankBytes > MAX_SKIPPED_BYTES) {
      throw new Error(
        `it has ${counted(blank, 'blank line')} in ${counted(blank + blankBytes, 'byte')}, so reading stopped`,
      );
    }
    if (foreign > MAX_FOREIGN_LINES + 2 * snapshots) {
      throw new Error(`${grouped(foreign)} of its lines are not snapshots, so reading stopped`);
    }
  };
}

function isBlank(line: Buffer): boolean {
  return !line.includes('{') && line.toString().trim() === '';
}
