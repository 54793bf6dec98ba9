/** The text of infrastructure/terraform, for tests that need only its names. `fmt` keeps it regular. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const MODULE = fileURLToPath(new URL('../../infrastructure/terraform', import.meta.url));

export const sourceOf = (folder = MODULE) =>
  readdirSync(folder)
    .filter((name) => name.endsWith('.tf'))
    .map((name) => readFileSync(join(folder, name), 'utf8'))
    .join('\n');

/** The body of each top-level block of a kind, under its labels joined by dots. */
export function blocksOf(kind, source = sourceOf()) {
  const blocks = source.matchAll(new RegExp(`^${kind} "(.*)" \\{\\n([^]*?)^\\}`, 'gm'));
  return Object.fromEntries([...blocks].map(([, name, body]) => [name.replace('" "', '.'), body]));
}

/** The first line of an argument's expression, or undefined. */
export const argumentOf = (body, name) => new RegExp(`^  ${name} += (.*)`, 'm').exec(body)?.[1];

/** For a variable whose default is a string or a number. */
export const defaultOf = (name) => JSON.parse(argumentOf(blocksOf('variable')[name], 'default'));

export const requiredVariables = (source) =>
  Object.entries(blocksOf('variable', source))
    .filter(([, body]) => !argumentOf(body, 'default'))
    .map(([name]) => name);
