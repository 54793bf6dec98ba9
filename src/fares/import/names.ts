import { RUNBOARD } from '../export/columns.js';

/** That this column exists changes what an empty network or area means, even if it has no value. */
export const PRIORITY = 'rule_priority';

/** PostgreSQL cuts a longer name short, and only says so in a notice. */
const NAME_BYTES = 63;
const SYSTEM_COLUMNS = ['tableoid', 'xmin', 'cmin', 'xmax', 'cmax', 'ctid'];

/** Why a column cannot have this name in the database, if it cannot. */
export function faultOfName(name: string): string | undefined {
  if (name === RUNBOARD) return 'the database keeps that name for its own runboards';
  if (SYSTEM_COLUMNS.includes(name)) return 'PostgreSQL has a system column of that name';
  if (Buffer.byteLength(name) > NAME_BYTES) return `PostgreSQL allows ${NAME_BYTES} bytes`;
  return undefined;
}

/** A name that PostgreSQL can hold, and that is none of `taken`. */
export function substituteName(name: string, taken: readonly string[]): string {
  for (let attempt = 1; ; attempt++) {
    const characters = Array.from(`feed${attempt === 1 ? '' : attempt}_${name}`);
    while (Buffer.byteLength(characters.join('')) > NAME_BYTES) characters.pop();
    if (!taken.includes(characters.join(''))) return characters.join('');
  }
}
