import type { Client } from 'pg';
import { SetupError } from '../../common/errors.js';
import type { Column, Table } from '../../tables/table.js';
import { quoteName } from '../../sql/quote.js';
import { exists, lock, recordedVersion, recordVersion } from '../../clients/postgres/formats.js';
import { sqlStateOf } from '../../clients/postgres/connection.js';
import { replacesSql } from '../copy-conditions.js';

const INSUFFICIENT_PRIVILEGE = '42501';

/** Spelled as `format_type` spells them, so that the two can be compared. */
const SCALAR_TYPES = {
  STRING: 'text',
  INTEGER: 'bigint',
  FLOAT: 'double precision',
  BOOLEAN: 'boolean',
  DATE: 'date',
  TIMESTAMP: 'timestamp with time zone',
};

export function columnType({ type, mode }: Column): string {
  if (type === 'RECORD') return 'jsonb';
  return SCALAR_TYPES[type] + (mode === 'REPEATED' ? '[]' : '');
}

const nameAndType = (column: Column): string => `${quoteName(column.name)} ${columnType(column)}`;

/** What a writer can do with a table, which may be older than it, or not its own. */
export interface Access {
  /** The table as it is stored: without the columns that it lacks, or with no rule if rows cannot be replaced. */
  table: Table;
  /** What the writer goes without, and how to mend that. */
  shortfall: string | undefined;
}

export async function accessTo(client: Client, declared: Table): Promise<Access> {
  const stored = await storedColumns(client, declared);
  // Any other column that has gone is a fault, which the write must meet.
  const missing = declared.columns.filter(
    ({ name, addedIn }) => addedIn !== undefined && !stored.has(name),
  );
  const columns = declared.columns.filter((column) => !missing.includes(column));
  const name = quoteName(declared.name);
  const canUpdate = columns.every((column) => stored.get(column.name)?.isUpdatable);
  const table = { ...declared, columns, copies: canUpdate ? declared.copies : null };
  if (missing.length > 0) {
    const additions = missing.map((column) => `ADD COLUMN ${nameAndType(column)}`).join(', ');
    return {
      table,
      shortfall: `${name} lacks new columns, which only its owner can add: ALTER TABLE ${name} ${additions}.`,
    };
  }
  const shortfall = `A better copy cannot replace a row of ${name} without GRANT SELECT, UPDATE ON ${name}.`;
  return { table, shortfall: declared.copies && !canUpdate ? shortfall : undefined };
}

/** Takes a JSON array of rows. Their order keeps two writers of the same rows from a deadlock. */
export async function insertStatement(client: Client, table: Table): Promise<string> {
  const names = table.columns.map(({ name }) => quoteName(name));
  const changes = names.map((name) => `${name} = excluded.${name}`).join(', ');
  const action = table.copies
    ? `DO UPDATE SET ${changes} WHERE ${replacesSql(table, 'excluded', 'stored')}`
    : 'DO NOTHING';
  return `
    INSERT INTO ${quoteName(table.name)} AS stored (${names.join(', ')})
    SELECT * FROM json_to_recordset($1) AS batch (${table.columns.map(nameAndType).join(', ')})
    ORDER BY row_id COLLATE "C"
    ON CONFLICT ${await conflictTarget(client, table)} ${action}`;
}

/** Only a repeated `row_id` may be skipped. A clash in an index of the user's own must be heard. */
async function conflictTarget(client: Client, table: Table): Promise<string> {
  const { rows: indexes } = await client.query<{
    columns: string[];
    usable: boolean;
    readable: boolean;
  }>(
    `SELECT array_agg(attname::text) AS columns,
       bool_and(indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL) AS usable,
       bool_and(has_column_privilege(indrelid, attnum, 'SELECT')) AS readable
     FROM pg_index LEFT JOIN pg_attribute
       ON attrelid = indrelid AND attnum = ANY (indkey[0:indnkeyatts - 1])
     WHERE indrelid = $1::regclass AND (indisunique OR indisexclusion)
     GROUP BY indexrelid ORDER BY count(*), indexrelid`,
    [quoteName(table.name)],
  );
  const key = indexes.find(({ columns, usable }) => usable && columns.includes('row_id'));
  if (!key) throw otherShape(table, 'row_id has no unique index');
  const target = `(${key.columns.map(quoteName).join(', ')})`;
  if (key.readable) return target;
  // Naming a target takes the right to read it. With one index, there is nothing else to hit.
  if (indexes.length === 1) return '';
  throw new SetupError(
    `Table ${table.name} has several unique indexes, so its writer must be able to read the key: ` +
      `GRANT SELECT ${target} ON ${quoteName(table.name)}.`,
  );
}

/** Creates, upgrades or checks the tables, inside the caller's transaction. Resolves to the shortfalls. */
export async function prepareTables(client: Client, tables: readonly Table[]): Promise<string[]> {
  // Workers that start together would otherwise create the same table twice.
  await lock(client, 'tables');
  const shortfalls: string[] = [];
  for (const table of tables) {
    const version = await recordedVersion(client, table.name, table.version);
    if (!(await exists(client, table.name))) await createTable(client, table);
    await checkShape(client, table);
    const upgrade = async (): Promise<void> => {
      await addColumns(client, table);
      if (version !== table.version) await recordVersion(client, table.name, table.version);
    };
    // A writer that may only add rows goes on after an upgrade, with the columns that are there.
    await (version === undefined ? upgrade() : unlessDenied(client, upgrade));
    const access = await accessTo(client, table);
    if (access.shortfall) shortfalls.push(access.shortfall);
    // No rows, but the server checks the permission.
    await client.query(await insertStatement(client, access.table), ['[]']);
  }
  return shortfalls;
}

export async function unlessDenied(client: Client, work: () => Promise<void>): Promise<void> {
  await client.query('SAVEPOINT upgrade');
  await work().catch(async (error: unknown) => {
    if (sqlStateOf(error) !== INSUFFICIENT_PRIVILEGE) throw error;
    await client.query('ROLLBACK TO SAVEPOINT upgrade');
  });
}

async function createTable(client: Client, table: Table): Promise<void> {
  const name = quoteName(table.name);
  const definitions = table.columns.map(
    (column) => nameAndType(column) + (column.mode === 'REQUIRED' ? ' NOT NULL' : ''),
  );
  const comments = table.columns.map(
    ({ name: column, description }) =>
      `COMMENT ON COLUMN ${name}.${quoteName(column)} IS ${client.escapeLiteral(description)};`,
  );
  await client.query(`
    CREATE TABLE ${name} (${definitions.join(', ')}, PRIMARY KEY (row_id));
    CREATE INDEX ON ${name} (${quoteName(table.partitionBy)});
    COMMENT ON TABLE ${name} IS ${client.escapeLiteral(table.description)};
    ${comments.join('\n')}`);
}

async function addColumns(client: Client, table: Table): Promise<void> {
  const stored = await storedColumns(client, table);
  for (const column of table.columns.filter(({ name }) => !stored.has(name))) {
    await client.query(`ALTER TABLE ${quoteName(table.name)} ADD COLUMN ${nameAndType(column)}`);
  }
}

async function storedColumns(
  client: Client,
  table: Table,
): Promise<Map<string, { type: string; isUpdatable: boolean }>> {
  const { rows } = await client.query<{ name: string; type: string; isUpdatable: boolean }>(
    `SELECT attname AS name, format_type(atttypid, NULL) AS type,
       has_column_privilege(attrelid, attnum, 'SELECT') AND has_column_privilege(attrelid, attnum, 'UPDATE') AS "isUpdatable"
     FROM pg_attribute WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped`,
    [quoteName(table.name)],
  );
  return new Map(rows.map((row) => [row.name, row]));
}

/** Further columns are the user's own affair. */
async function checkShape(client: Client, table: Table): Promise<void> {
  const stored = await storedColumns(client, table);
  const [difference] = table.columns.flatMap((column) => {
    const [found, wanted] = [stored.get(column.name), columnType(column)];
    if (!found) return column.addedIn === undefined ? `it has no column ${column.name}` : [];
    return found.type === wanted ? [] : `${column.name} is ${found.type}, not ${wanted}`;
  });
  if (difference !== undefined) throw otherShape(table, difference);
}

function otherShape(table: Table, difference: string): SetupError {
  return new SetupError(
    `PostgreSQL already has a table ${quoteName(table.name)} of another shape: ${difference}. ` +
      'Use another schema or another table name.',
  );
}
