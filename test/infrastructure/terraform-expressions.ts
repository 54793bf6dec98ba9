/** Evaluates the part of Terraform's language that our configuration uses, and refuses the rest. */
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';

/** Terraform goes through a map in the order of its keys, and through a set as if it were one. */
export function entriesOf(collection) {
  if (Array.isArray(collection)) return [...collection.entries()];
  if (collection instanceof Set) return [...collection].sort().map((each) => [each, each]);
  return Object.entries(collection).sort(([a], [b]) => (a < b ? -1 : 1));
}

const FUNCTIONS = {
  basename,
  compact: (list) => list.filter(Boolean),
  contains: (list, item) => list.includes(item),
  concat: (...lists) => lists.flat(),
  file: (path) => readFileSync(path, 'utf8'),
  formatlist: (format, list) =>
    list.map((each) => format.replace('%s', each).replace('%q', JSON.stringify(each))),
  join: (separator, list) => list.join(separator),
  keys: (map) => Object.keys(map).sort(),
  length: (collection) => entriesOf(collection).length,
  merge: (...maps) => Object.assign({}, ...maps),
  replace: (text, from, to) => text.replaceAll(from, to),
  split: (separator, text) => text.split(separator),
  startswith: (text, start) => text.startsWith(start),
  templatefile: (path, names) => evaluateTemplate(readFileSync(path, 'utf8'), names),
  toset: (list) => new Set(list),
  zipmap: (keys, values) => Object.fromEntries(keys.map((key, at) => [key, values[at]])),
};

/** Loosest first. Terraform 1.9 evaluates both sides of `&&` and `||`, and so does this. */
const OPERATORS = [
  { '||': (a, b) => a || b },
  { '&&': (a, b) => a && b },
  { '==': (a, b) => a === b, '!=': (a, b) => a !== b },
  { '>': (a, b) => a > b },
  { '+': (a, b) => a + b },
];

const LITERALS = { true: true, false: false, null: null };

function member(value, key) {
  const found = value?.[key];
  if (found === undefined) throw new Error(`There is no ${key}.`);
  return found;
}

/** Each rule reads on from `at`, and gives a function from the names in scope to a value. */
function parser(source) {
  let at = 0;

  function read(pattern) {
    const match = new RegExp(pattern, 'y').exec(source.slice(at));
    at += match?.[0].length ?? 0;
    return match?.[0];
  }
  function token(pattern) {
    read(/(\s|#.*)*/);
    return read(pattern);
  }
  const take = (text) => token(text.replaceAll(/\W/g, '\\$&'));
  function need(found) {
    if (found) return found;
    throw new Error(`Cannot read ${source.slice(at)}`);
  }
  const name = () => need(token(/[A-Za-z_][\w-]*/));
  function until(end, item) {
    const items = [];
    while (!take(end)) {
      items.push(item());
      take(',');
    }
    return items;
  }

  function template(isQuoted) {
    const parts = [];
    while (isQuoted ? !read('"') : at < source.length) {
      if (read(/\$\{/)) {
        parts.push(expression());
        need(take('}'));
      } else {
        const text = need(read(isQuoted ? /((?!\$\{)(\\.|[^"]))+/ : /((?!\$\{)[^])+/));
        parts.push(() => (isQuoted ? JSON.parse(`"${text}"`) : text));
      }
    }
    return parts.length === 1 ? parts[0] : (scope) => parts.map((part) => part(scope)).join('');
  }

  function loop(end) {
    const names = [name(), take(',') && name()].filter(Boolean);
    need(take('in'));
    const collection = expression();
    need(take(':'));
    const first = expression();
    const second = take('=>') && expression();
    const condition = take('if') ? expression() : () => true;
    need(take(end));
    return (outer) => {
      const scopes = entriesOf(collection(outer))
        .map((entry) => ({ ...outer, ...FUNCTIONS.zipmap(names, entry.slice(-names.length)) }))
        .filter(condition);
      if (!second) return scopes.map(first);
      return Object.fromEntries(scopes.map((scope) => [first(scope), second(scope)]));
    };
  }

  function term() {
    if (take('"')) return template(true);
    if (token(/\[\s*for\b/)) return loop(']');
    if (token(/\{\s*for\b/)) return loop('}');
    if (take('(')) return until(')', expression)[0];
    if (take('[')) {
      const items = until(']', expression);
      return (scope) => items.map((item) => item(scope));
    }
    if (take('{')) {
      const pairs = until('}', () => [name(), need(take('=')) && expression()]);
      return (scope) => Object.fromEntries(pairs.map(([key, value]) => [key, value(scope)]));
    }
    const digits = token(/\d+/);
    if (digits) return () => Number(digits);
    const word = name();
    if (word in LITERALS) return () => LITERALS[word];
    if (!read(/\(/)) return (scope) => member(scope, word);
    const given = until(')', expression);
    return (scope) => member(FUNCTIONS, word)(...given.map((each) => each(scope)));
  }

  /** The attributes, indexes and splats that follow a term. */
  function traversal() {
    if (read(/\[\*\]/)) {
      const rest = traversal();
      return (value, scope) => [value ?? []].flat().map((each) => rest(each, scope));
    }
    const attribute = read(/\.\w+/)?.slice(1);
    const key = attribute ? () => attribute : read(/\[/) && until(']', expression)[0];
    if (!key) return (value) => value;
    const rest = traversal();
    return (value, scope) => rest(member(value, key(scope)), scope);
  }

  function operand() {
    if (take('!')) {
      const negated = operand();
      return (scope) => !negated(scope);
    }
    const [start, rest] = [term(), traversal()];
    return (scope) => rest(start(scope), scope);
  }

  function operation(level) {
    if (level === OPERATORS.length) return operand();
    const left = operation(level + 1);
    const sign = Object.keys(OPERATORS[level]).find(take);
    if (!sign) return left;
    const right = operation(level);
    return (scope) => OPERATORS[level][sign](left(scope), right(scope));
  }

  function expression() {
    const condition = operation(0);
    if (!take('?')) return condition;
    const [then, otherwise] = [expression(), need(take(':')) && expression()];
    return (scope) => (condition(scope) ? then(scope) : otherwise(scope));
  }

  return template(false);
}

/** The HCL parser gives every expression as a template, such as `${var.name}`. */
export const evaluateTemplate = (text, scope) => parser(text)(scope);
