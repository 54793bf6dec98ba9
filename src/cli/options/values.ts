import { redactUrl } from '../../common/redact.js';
import type { Bounds } from '../../processors/monitor/state.js';
import type { Parse } from './option.js';

export const text: Parse<string> = (given) => {
  if (given.trim() === '') throw new Error('it must not be empty');
  return given;
};

export function numberIn(least: number, most: number, kind = 'a number'): Parse<number> {
  return (given) => {
    const value = /^-?\d*\.?\d+$/.test(given.trim()) ? Number(given) : NaN;
    if (value >= least && value <= most) return value;
    throw new Error(`expected ${kind} from ${least} to ${most}, not "${given}"`);
  };
}

export const port: Parse<number> = (given) => {
  if (/^\d+$/.test(given) && Number(given) <= 65_535) return Number(given);
  throw new Error(`expected a port from 0 to 65535, not "${given}"`);
};

/** `5`, `5s`, `500ms`, `2m` or `1h`, as milliseconds. A bare number is in `unit`. */
export function duration(unit: 's' | 'm', leastMs = 0): Parse<number> {
  const unitsMs = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
  const mostMs = 24 * unitsMs.h;
  return (given) => {
    const [, amount, suffix = unit] = /^(\d*\.?\d+)\s*(ms|s|m|h)?$/.exec(given.trim()) ?? [];
    const ms = Number(amount) * unitsMs[suffix as keyof typeof unitsMs];
    if (ms >= leastMs && ms <= mostMs) return ms;
    throw new Error(
      `expected a time from ${leastMs / 1000}s to 24h, such as 5s or 2m, not "${given}"`,
    );
  };
}

export function oneOf<Choice extends string>(choices: readonly Choice[]): Parse<Choice> {
  return (given) => {
    const choice = choices.find((each) => each === given.toLowerCase());
    if (choice) return choice;
    throw new Error(`expected one of ${choices.join(', ')}, not "${given}"`);
  };
}

export const commaList: Parse<string[]> = (given) => {
  const items = given.split(',').map((item) => item.trim());
  if (items.includes('')) throw new Error(`expected names with commas between, not "${given}"`);
  return items;
};

/** Narrower than any one store allows, so that a name means the same in all of them. */
export const tableName: Parse<string> = (given) => {
  if (/^[A-Za-z_][\w-]{0,47}$/.test(given)) return given;
  throw new Error(`expected up to 48 letters, digits, _ and -, not "${given}"`);
};

export function day(text: string): string {
  const ms = /^[12]\d{3}-\d\d-\d\d$/.test(text) ? Date.parse(text) : NaN;
  // The round trip refuses 30 February, which `Date` takes for a day in March.
  if (!Number.isNaN(ms) && new Date(ms).toISOString().startsWith(text)) return text;
  throw new Error(`expected a day such as 2024-02-08, not "${redactUrl(text)}"`);
}

export function bounds(given: string): Bounds {
  const latitude = numberIn(-90, 90, 'a latitude');
  const longitude = numberIn(-180, 180, 'a longitude');
  const degrees = given.split(',').map((part, index) => (index % 2 ? longitude : latitude)(part));
  const [south = NaN, west = NaN, north = NaN, east = NaN] = degrees;
  if (degrees.length === 4 && south < north && west < east) return { south, west, north, east };
  throw new Error(`expected SOUTH,WEST,NORTH,EAST, as in 40.4,-74.3,41,-73.6, not "${given}"`);
}

/** As a browser sends it. */
export function origin(value: string): string {
  const url =
    /^https?:\/\/[^/?#@]+\/?$/i.test(value) && URL.canParse(value) ? new URL(value) : undefined;
  if (url ?? value === '*') return url?.origin ?? value;
  throw new Error('expected * or an origin with no path, such as https://example.org');
}
