import type { DuckDBConnection, DuckDBValue } from '@duckdb/node-api';
import { fillReferences } from '../../sql/statements.js';
import { parametersOf, type Parameter, type SqlEngine } from './sql-engine.js';
import { toDuckDb } from './dialect.js';
import { readAll } from '../../clients/duckdb/read.js';
import { quoteName } from '../../sql/quote.js';

/** Every value travels as text, because an empty list has no type to infer. */
const FROM_TEXT: Record<Parameter['type'], (name: string) => string> = {
  DATE: (name) => `CAST($${name} AS DATE)`,
  TIMESTAMP: (name) => `CAST($${name} AS TIMESTAMPTZ)`,
  ARRAY: (name) => `from_json($${name}, '["VARCHAR"]')`,
};

export function createDuckDbEngine(connection: DuckDBConnection): SqlEngine {
  return {
    // Qualified, so that a WITH clause cannot hide a table of the same name.
    reference: (table) => `main.${quoteName(table)}`,
    query(statement, references, parameters) {
      let sql = toDuckDb(statement);
      const values: Record<string, DuckDBValue> = {};
      for (const [name, { type, value }] of parametersOf(statement, parameters)) {
        sql = sql.replace(new RegExp(`\\$${name}\\b`, 'g'), () => FROM_TEXT[type](name));
        values[name] = typeof value === 'string' ? value : JSON.stringify(value);
      }
      return readAll(connection, fillReferences(sql, references), values);
    },
  };
}
