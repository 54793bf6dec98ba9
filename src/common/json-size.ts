export const [QUOTE, COMMA, BACKSLASH, OPEN_BRACE, CLOSE_BRACE] = [0x22, 0x2c, 0x5c, 0x7b, 0x7d];
/** Setting this bit turns `[` into `{` and `]` into `}`. */
export const BRACKET_TO_BRACE = 0x20;

/** The place of the quote that closes the string which opens at `start`, or the end of the text. */
export function endOfString(utf8: Buffer, start: number): number {
  let at = start;
  while (++at < utf8.length && utf8[at] !== QUOTE) if (utf8[at] === BACKSLASH) at++;
  return at;
}

/** Ask before parsing JSON from outside: each `{}` of two bytes takes some 60 once it is parsed. */
export function hasMoreJsonValues(utf8: Buffer, limit: number): boolean {
  let values = 0;
  for (let at = 0; at < utf8.length && values <= limit; at++) {
    const byte = utf8[at] ?? 0;
    if (byte === QUOTE) at = endOfString(utf8, at);
    // A comma or an opening bracket stands before each value.
    else if (byte === COMMA || (byte | BRACKET_TO_BRACE) === OPEN_BRACE) values++;
  }
  return values > limit;
}
