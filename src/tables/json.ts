import type { Value } from './table.js';

const LONE_SURROGATE = /\p{Surrogate}/gu;

function wellFormed(_key: string, value: unknown): unknown {
  return typeof value === 'string' ? value.replace(LONE_SURROGATE, '\uFFFD') : value;
}

/** A lone surrogate becomes U+FFFD: strict parsers reject a whole batch for one. */
export function wellFormedJson(value: Value): string {
  const json = JSON.stringify(value);
  // JSON.stringify escapes only the surrogates that are alone, so the slow path is rare.
  return json.includes('\\ud') ? JSON.stringify(value, wellFormed) : json;
}

/** For PostgreSQL, whose text cannot hold U+0000. That too becomes U+FFFD. */
export function jsonWithoutNul(value: Value): string {
  // An escaped backslash is matched as well, so that the text `\u0000` is left alone.
  return wellFormedJson(value).replace(/\\\\|\\u0000/g, (escape) =>
    escape === '\\u0000' ? '\uFFFD' : escape,
  );
}
