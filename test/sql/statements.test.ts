import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { fillReferences, readStatement } from '../../src/sql/statements.js';
import { parseGoogleSql } from '../support/bigquery/query-stand-in.js';
import { ROOT } from '../support/cli.js';

const namesIn = (folder) =>
  readdirSync(`${ROOT}infrastructure/sql/${folder}`)
    .filter((file) => file.endsWith('.sql'))
    .map((file) => folder + file.replace('.sql', ''));

const references = (...names) =>
  Object.fromEntries(names.map((name) => [name, `\`my-project.subway.${name}\``]));
const statementTypes = (sql) => parseGoogleSql(sql).statements.map(({ type }) => type);
const ONE_SELECT = [expect.stringMatching(/^(compound_)?select_stmt$/)];

it.each(namesIn('views/'))("%s is one GoogleSQL SELECT, given Terraform's variables", (name) => {
  const variables = references(
    'positions',
    'alerts',
    'stop_events',
    'stop_events_distinct',
    'trips_performed',
    'trips_performed_distinct',
    'positions_distinct',
    'arrivals',
  );
  const sql = fillReferences(readStatement(name), variables);
  expect(statementTypes(sql)).toEqual(ONE_SELECT);
  // A view takes no parameter, and the other two would mean something to `templatefile`.
  expect(sql).not.toMatch(/@|\$\{|%\{/);
});

it.each(namesIn(''))('%s is one GoogleSQL SELECT that bounds every scan by partition', (name) => {
  const text = readStatement(name);
  const sql = fillReferences(text, references('positions', 'production'));
  expect(statementTypes(sql)).toEqual(ONE_SELECT);
  const bounded = /\}\s+WHERE vehicle_timestamp >= .*@day.*\s+AND vehicle_timestamp < .*@day/g;
  expect(text.match(bounded)).toHaveLength(text.match(/\$\{/g).length);
});

it("uses a parser that refuses DuckDB's own syntax", () => {
  expect(() => parseGoogleSql('SELECT a::DATE FROM t')).toThrow('Syntax Error');
});
