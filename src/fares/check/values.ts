/** Numbers and times as strictly as the validator reads them. */

/** Undefined unless it is a whole number of 32 bits. */
export function parseInteger(text: string): number | undefined {
  const number = Number(text);
  return /^[+-]?\d+$/.test(text) && number === (number | 0) ? number : undefined;
}

/** Seconds since the start of the day. */
export function parseTime(text: string): number | undefined {
  const match = /^(\d{1,3}):([0-5]\d):([0-5]\d)$/.exec(text);
  return match?.slice(1).reduce((seconds, part) => seconds * 60 + Number(part), 0);
}
