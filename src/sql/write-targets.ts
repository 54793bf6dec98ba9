import { TracksideError } from '../common/errors.js';
import { quoteText } from './quote.js';

export interface Statement {
  text: string;
  /** SQL expressions for the paths that it writes to. */
  targets: string[];
  /** A COPY into a folder may first delete all that the folder holds. */
  isCopy: boolean;
}

const TOKEN = new RegExp(
  [
    /--[^\n\r]*|\/\*.*?\*\//, // comments
    /e'(?:[^'\\]|\\.|'')*'|'(?:[^']|'')*'|\$(\w*)\$.*?\$\1\$/, // strings
    /"(?:[^"]|"")*"|[\w\P{ASCII}][\w$\P{ASCII}]*/u, // names and keywords
    /:=|=>|\|\||\S/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gisu',
);
const STRING = /^(e?'|\$\w*\$)/i;
/** The settings and arguments that name a place for logs, profiles, secrets or spilled data. */
const OUTPUT_SETTING =
  /^"?(log_query_path|storage_path|save_location|(profile|profiling|http_logging)_output|(temp|secret|extension|home)_directory)"?$/i;
const MAY_WRITE = /\b(copy|export|attach)\b|_(path|location|output|directory)\b/i;

/** Whether there is nothing but comments, semicolons and space. */
export function isBlank(sql: string): boolean {
  return [...sql.matchAll(TOKEN)].every(([token]) => /^(--|\/\*|;)/.test(token));
}

/** The tables that SQL names in a database, in lower case. All of them if it uses or lists the database. */
export function tablesUnder(database: string, sql: string): Set<string> | 'all' {
  const words = [...sql.matchAll(TOKEN)]
    .map(([token]) => token.toLowerCase().replace(/^"(.*)"$/s, '$1'))
    .filter((word) => !/^(--|\/\*)/.test(word));
  const tables = new Set<string>();
  for (const [at, word] of words.entries()) {
    if (word !== database) continue;
    if (/(^| )(use|tables from)$/.test(words.slice(Math.max(0, at - 2), at).join(' ')))
      return 'all';
    const table = words[at + (words[at + 2] === 'main' ? 4 : 2)];
    if (words[at + 1] === '.' && table) tables.add(table);
  }
  return tables;
}

/**
 * Finds where DuckDB's SQL writes. DuckDB cannot be asked: it has no list of forbidden paths, and
 * merely planning an EXPORT creates its folder.
 */
export function statementsOf(sql: string): Statement[] {
  if (!MAY_WRITE.test(sql)) return [{ text: sql, targets: [], isCopy: false }];
  return splitStatements(sql);
}

/** The same, but it also splits SQL that writes nothing. */
export function splitStatements(sql: string): Statement[] {
  const statements: RegExpExecArray[][] = [[]];
  for (const match of sql.matchAll(TOKEN)) {
    const [token] = match;
    if (/^\/\*.*\/\*/s.test(token)) throw new TracksideError('Remove the nested /* comment.');
    if (token === ';') statements.push([]);
    else if (!/^(--|\/\*)/.test(token)) statements.at(-1)?.push(match);
  }
  return statements.flatMap((matches) => {
    const [first, last] = [matches[0], matches.at(-1)];
    if (!first || !last) return [];
    const tokens = matches.map(([token]) => token);
    return {
      text: sql.slice(first.index, last.index + last[0].length),
      targets: tokens.flatMap((token, at) => targetAfter(token, tokens, at + 1) ?? []),
      isCopy: tokens.some((token) => /^copy$/i.test(token)),
    };
  });
}

function targetAfter(word: string, tokens: string[], next: number): string | undefined {
  // In a plain query these words can only be names.
  if (/^(copy|export|attach)$/i.test(word) && /^(select|from)$/i.test(tokens[0] ?? '')) return;
  if (/^(export|attach)$/i.test(word)) return tokens.slice(next).find((t) => STRING.test(t));
  if (/^copy$/i.test(word)) return copyTarget(grouped(tokens.slice(next)));
  if (!OUTPUT_SETTING.test(word)) return;
  const [sign = '', ...rest] = grouped(tokens.slice(next));
  if (sign.startsWith('(')) return sign;
  if (!/^(:?=|=>|to)$/i.test(sign)) return;
  return asExpression(rest.slice(0, rest.includes(',') ? rest.indexOf(',') : undefined));
}

function copyTarget(parts: string[]): string | undefined {
  const to = parts.findIndex((part) => /^to$/i.test(part));
  // COPY FROM DATABASE writes to a database that is already attached.
  if (to === -1 || /^from$/i.test(parts[0] ?? '')) return;
  return asExpression(parts.slice(to + 1, to + (parts[to + 2] === '.' ? 4 : 2)));
}

/** DuckDB takes a name, such as `out.csv` or `"out.csv"`, for a path too. */
function asExpression(parts: string[]): string {
  if (parts.some((part) => STRING.test(part) || part.startsWith('('))) return parts.join(' ');
  const name = parts.map((part) => part.replace(/^"|"$/g, '').replaceAll('""', '"')).join('');
  return quoteText(name);
}

/** Joins what stands in brackets into one part, and stops at a bracket that it did not open. */
function grouped(tokens: string[]): string[] {
  const parts: string[] = [];
  let depth = 0;
  for (const token of tokens) {
    if (token === ')' && depth === 0) break;
    parts.push(depth > 0 ? `${parts.pop() ?? ''} ${token}` : token);
    if (token === '(') depth++;
    if (token === ')') depth--;
  }
  return parts;
}
