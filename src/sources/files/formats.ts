import type { Seconds } from '../../common/time.js';
import { isAvro } from '../../archive/avro.js';
import { isZip } from '../../archive/zip.js';
import { decode } from '../../feed/decode.js';
import { peekTime } from '../../feed/peek.js';
import { textEncodingOf } from '../../feed/text.js';

/** Enough to tell the format, and nearly always the time. */
export const HEAD_BYTES = 4096;

const TAR_MAGIC_OFFSET = 257;
const SNAPSHOT_NAME =
  /\.(pb|pbf|protobuf|bin|gtfs|gtfsrt|gtfs-rt|json|jsonl|ndjson|gz|tgz|xz|txz|zst|zstd|tzst|tar|zip|avro)$/i;
const OTHER_COMPRESSED_NAME = /\.(txt|csv|tsv|md|log|sql|duckdb)\.(gz|xz|zstd?)$/i;
const HIDDEN_NAME = /(^|\/)(\.(?!\.?\/)|__MACOSX(\/|$))/;
/** A FeedMessage opens with its header, and the header with a version such as `2.0`. */
const PROTOBUF_START = /^\n.{1,2}\n.\d\.\d/s;
const JSON_KEY = /"(header|entity)"\s*:/i;

export function archiveFormatOf(head: Buffer): 'zip' | 'tar' | 'avro' | undefined {
  if (isAvro(head)) return 'avro';
  if (isZip(head)) return 'zip';
  const magic = head.toString('latin1', TAR_MAGIC_OFFSET, TAR_MAGIC_OFFSET + 6);
  return magic === 'ustar\0' || magic === 'ustar ' ? 'tar' : undefined;
}

/** `name` is relative to the folder or archive being read. */
export function isHidden(name: string): boolean {
  return HIDDEN_NAME.test(name);
}

export function isNamedLikeSnapshot(name: string): boolean {
  return SNAPSHOT_NAME.test(name) && !OTHER_COMPRESSED_NAME.test(name);
}

export function startsLikeSnapshot(bytes: Buffer): boolean {
  const head = bytes.subarray(0, HEAD_BYTES);
  if (PROTOBUF_START.test(head.toString('latin1', 0, 8))) return true;
  if (peekTime(head) !== undefined) return true;
  const encoding = textEncodingOf(head);
  return encoding !== undefined && JSON_KEY.test(new TextDecoder(encoding).decode(head));
}

/** The header timestamp of a whole, un-gzipped snapshot, if it has one. */
export function timeOf(bytes: Buffer): Seconds | undefined {
  try {
    return peekTime(bytes.subarray(0, HEAD_BYTES)) ?? decode(bytes).time;
  } catch {
    // It is delivered all the same, and the pipeline says what is wrong with it.
    return undefined;
  }
}
