/** Checks the checkout's manual, or that of the installed package in `TEST_PACKAGE`. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, it } from 'vitest';

const root = process.env.TEST_PACKAGE ?? '.';
const pages = readdirSync(join(root, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

const proseOf = (path) => readFileSync(path, 'utf8').replace(/^```.*?^```/gms, '');

const relativeLinksIn = (text) =>
  [...text.matchAll(/\]\(([^)\s]+)/g)]
    .map(([, link]) => link)
    .filter((link) => !/^\w+:/.test(link));

/** As GitHub makes them from headings. */
const anchorsOf = (path) =>
  [...proseOf(path).matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );

function resolves(link, from) {
  const [file, anchor] = link.split('#');
  const target = file ? resolve(dirname(from), file) : from;
  return existsSync(target) && (anchor === undefined || anchorsOf(target).includes(anchor));
}

it.each(['README.md', ...pages])('%s has no dead link or anchor', (page) => {
  const path = join(root, page);
  expect(relativeLinksIn(proseOf(path)).filter((link) => !resolves(link, path))).toEqual([]);
});

it("lists every page once in the README's table", () => {
  const [, table] = proseOf(join(root, 'README.md')).split('\n## Manual\n');
  expect(
    relativeLinksIn(table)
      .filter((link) => link.startsWith('docs/'))
      .sort(),
  ).toEqual(pages.sort());
});
