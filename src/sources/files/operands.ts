import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { isBucketUrl, parseBucketUrl } from '../../clients/buckets/address.js';
import { messageOf, SetupError } from '../../common/errors.js';

export const STANDARD_INPUT = ['-', '/dev/stdin'];

const NAME_AND_PATH = /^([^=/\\]+)=(.+)$/s;
/** A feed's name becomes a metric's label and part of keys. */
const FEED_NAME = /^[\p{L}\d][\p{L}\d._-]{0,63}$/u;

export interface Operand {
  /** A local path, or a bucket's URL in its one spelling. */
  path: string;
  /** The feed of everything under the path, if the user gave one. */
  feed?: string;
}

/** Reads `PATH` or `NAME=PATH`. What exists as typed is a path, such as `date=2024-02-08/`. */
function parseOperand(typed: string): Operand {
  if (isBucketUrl(typed)) return { path: bucketUrlOf(typed) };
  const [, feed, path] = NAME_AND_PATH.exec(typed) ?? [];
  if (!feed || !path || existsSync(typed)) return { path: typed };
  if (!isBucketUrl(path) && !STANDARD_INPUT.includes(path) && !existsSync(path)) {
    throw new SetupError(
      `Cannot read ${typed}: there is no such file or folder, nor is ${path} one`,
    );
  }
  if (!FEED_NAME.test(feed)) {
    throw new SetupError(
      `Cannot name a feed "${feed}". Use up to 64 letters, digits, dots, hyphens and underscores.`,
    );
  }
  return { path: isBucketUrl(path) ? bucketUrlOf(path) : path, feed };
}

function bucketUrlOf(typed: string): string {
  try {
    return parseBucketUrl(typed).id;
  } catch (error) {
    throw new SetupError(`Cannot read a bucket: ${messageOf(error)}.`);
  }
}

/** A file takes the feed of the first operand that leads to it, so the innermost names come first. */
export function parseOperands(typed: string[]): Operand[] {
  const operands = typed.map(parseOperand);
  const whole = (path: string): string => (isBucketUrl(path) ? path : resolve(path));
  const named = operands.filter(({ feed }) => feed);
  const feeds = new Map<string, Operand['feed']>();
  for (const { path, feed } of named) {
    const other = feeds.get(whole(path)) ?? feed;
    if (other !== feed) throw new SetupError(`${path} is named both ${other} and ${feed}.`);
    feeds.set(whole(path), feed);
  }
  named.sort((a, b) => whole(b.path).length - whole(a.path).length);
  return [...named, ...operands.filter(({ feed }) => !feed)];
}
