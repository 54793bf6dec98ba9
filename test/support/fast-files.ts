/** Chooses the files of `npm run test:fast`: tests of rules whose imports lead to no other process. */
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const TESTS = fileURLToPath(new URL('..', import.meta.url));

/** These start a server only where it is installed, and in a fast run none counts as installed. */
const SELF_SKIPPING = ['support/tools.ts', 'support/stores.ts'].map((path) => join(TESTS, path));

/** Folders that test storage or deployment rather than rules, and files that are long by design. */
const SLOW =
  /^(buckets|infrastructure|released|sinks|store|warehouse)\/|\b(captures|fuzz|simulated)\.test\.ts$/;

const IMPORT = /^import (?:([^;]+?) from )?'([^']+)';$/gm;

function startsProcesses(file, seen = new Set(SELF_SKIPPING)) {
  if (seen.has(file) || !file.startsWith(TESTS)) return false;
  seen.add(file);
  return [...readFileSync(file, 'utf8').matchAll(IMPORT)].some(([, names, from]) => {
    if (from === 'node:child_process') return true;
    if (!from.startsWith('.') || names === '{ ROOT }') return false;
    return startsProcesses(join(dirname(file), from.replace(/\.js$/, '.ts')), seen);
  });
}

export const fastFiles = () =>
  readdirSync(TESTS, { recursive: true })
    .filter((path) => path.endsWith('.test.ts') && !path.includes('node_modules'))
    .filter((path) => !SLOW.test(path) && !startsProcesses(join(TESTS, path)))
    .map((path) => `test/${path}`);
