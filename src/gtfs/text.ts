/** From a file's bytes to its text, whatever its encoding and line ends. */
import { isUtf8 } from 'node:buffer';
import { detectEncoding, toUtf8 } from '../common/encoding.js';
import { peek } from '../common/streams.js';

const LF = 0x0a;
const CR = 0x0d;
const LONGEST_LINE = 1 << 20;
const UTF8_SEQUENCE =
  /([\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3})/g;
const WINDOWS_1252 = new TextDecoder('windows-1252');
/** Joined files have byte-order marks in the middle, and DOS tools end a file with Ctrl-Z. */
const MARKS = ['\ufeff', '\x1a'];

/** What the decoder forgives, besides Windows-1252, although GTFS forbids it. */
export type TextRepair = { kind: 'UTF-16' } | { kind: 'stray mark'; line: number };

/**
 * Yields whole lines, many at a time, with LF as their only line end and no byte-order mark.
 * `onLegacyLine` gets the number of each line that was taken for Windows-1252.
 */
export async function* decodeText(
  bytes: AsyncIterable<Buffer>,
  onLegacyLine: (line: number) => void,
  onRepair?: (repair: TextRepair) => void,
): AsyncGenerator<string> {
  let linesBefore = 0;
  const { head, chunks } = await peek(bytes, 1);
  const encoding = detectEncoding(head);
  if (encoding !== 'utf-8') onRepair?.({ kind: 'UTF-16' });
  const utf8 = toUtf8(chunks, encoding, { fatal: true });
  for await (const block of wholeLines(utf8)) {
    const text = isUtf8(block)
      ? withPlainLineEnds(block.toString())
      : decodeByLine(block, (index) => onLegacyLine(linesBefore + index + 1));
    const zeroAt = text.indexOf('\0');
    if (zeroAt >= 0) {
      const line = linesBefore + 1 + countLineEnds(text.slice(0, zeroAt));
      throw new Error(`it is not text: line ${line} has a zero byte`);
    }
    if (onRepair) for (const repair of strayMarks(text, linesBefore)) onRepair(repair);
    linesBefore += countLineEnds(text);
    yield MARKS.reduce((rest, mark) => rest.replaceAll(mark, ''), text);
  }
}

function strayMarks(text: string, linesBefore: number): TextRepair[] {
  const lines = (linesBefore === 0 ? text.replace(/^\ufeff/, '') : text).split('\n');
  return lines.flatMap((line, index) =>
    MARKS.some((mark) => line.includes(mark))
      ? { kind: 'stray mark', line: linesBefore + index + 1 }
      : [],
  );
}

export function countLineEnds(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

const withPlainLineEnds = (text: string): string => text.replace(/\r\n?/g, '\n');

/** One line from an old editor must not garble the UTF-8 of the others. */
function decodeByLine(block: Buffer, onLegacy: (index: number) => void): string {
  return withPlainLineEnds(block.toString('latin1').replace(/^\xef\xbb\xbf/, ''))
    .split('\n')
    .map((raw, index) => {
      const line = Buffer.from(raw, 'latin1');
      if (isUtf8(line)) return line.toString();
      onLegacy(index);
      return decodeMixed(raw);
    })
    .join('\n');
}

/** Takes a character for each byte. A stray byte does not garble a line that is mostly UTF-8. */
function decodeMixed(raw: string): string {
  const pieces = raw.split(UTF8_SEQUENCE).map((piece) => Buffer.from(piece, 'latin1'));
  const sequences = (pieces.length - 1) / 2;
  const strays = raw.replace(UTF8_SEQUENCE, '').replace(/[^\x80-\xff]/g, '').length;
  if (sequences <= strays) return decodeLegacy(Buffer.from(raw, 'latin1'));
  return pieces.map((piece) => (isUtf8(piece) ? piece.toString() : decodeLegacy(piece))).join('');
}

/** Without `stream`, some versions of Node.js decode Latin-1 instead. */
const decodeLegacy = (bytes: Buffer): string => WINDOWS_1252.decode(bytes, { stream: true });

/** Never splits a character or a CRLF. */
async function* wholeLines(bytes: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let rest = Buffer.alloc(0);
  for await (const chunk of bytes) {
    const pending = Buffer.concat([rest, chunk]);
    const end = 1 + Math.max(pending.lastIndexOf(LF), pending.subarray(0, -1).lastIndexOf(CR));
    if (end > 0) yield pending.subarray(0, end);
    rest = pending.subarray(end);
    if (rest.length > LONGEST_LINE) throw new Error('it has a line of over 1 MiB');
  }
  if (rest.length > 0) yield rest;
}
