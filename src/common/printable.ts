/** Feed text must not be able to move a terminal's cursor or forge a line. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) =>
    control === '\n' ? '\\n' : `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

/** `1 row`, `6,631 rows`. */
export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${count === 1 ? noun : plural(noun)}`;
}

export const plural = (noun: string): string => (noun.endsWith('s') ? `${noun}es` : `${noun}s`);

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function percent(part: number, whole: number): string {
  return `${((100 * part) / whole).toFixed(1)} %`;
}
