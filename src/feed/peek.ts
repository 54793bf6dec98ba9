import protobuf from 'protobufjs';
import type { Seconds } from '../common/time.js';
import { HEADER, readHeader } from './protobuf/message.js';
import { endOfField } from './protobuf/wire.js';
import { encodingOf, toUtf8 } from './text.js';
import { headerTime } from './timestamps.js';

/** A `timestamp` directly in a `header` that comes before any other object but a usual envelope. */
const JSON_HEADER_TIME =
  /^\s*\{(?:[^{]*"(?:response|result|data)"\s*:\s*\{)?[^{}]*"header"\s*:\s*\{[^{}]*"timestamp"\s*:\s*"?(\d+(?:\.\d+)?)["\s,}]/;

/**
 * A snapshot's time from its first bytes, for sorting files without reading them. When it gives
 * undefined, only `decode` can tell.
 */
export function peekTime(head: Uint8Array): Seconds | undefined {
  const encoding = encodingOf(head);
  const timestamp = encoding
    ? Number(JSON_HEADER_TIME.exec(toUtf8(head, encoding).toString())?.[1])
    : peekProtobuf(head);
  return headerTime(timestamp) ?? undefined;
}

function peekProtobuf(head: Uint8Array): number | null {
  const reader = protobuf.Reader.create(head);
  try {
    if (reader.uint32() !== HEADER) return null;
    return readHeader(reader, endOfField(reader, reader.len)).timestamp;
  } catch {
    return null;
  }
}
