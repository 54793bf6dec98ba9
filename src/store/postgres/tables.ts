import type { Client } from 'pg';
import { SetupError } from '../../common/errors.js';
import type { Column, Table } from '../../tables/table.js';
import { quoteName } from '../../sql/quote.js';
import { exists, lock, recordedVersion, recordVersion } from '../../clients/postgres/formats.js';

/** Spelled as `format_type` spells them, so that the two can be compared. */
const SCALAR_TYPES = {
  STRING: 'text',
  INTEGER: 'bigint',
  FLOAT: 'double precision',
  BOOLEAN: 'boolean',
  DATE: 'date',
  TIMESTAMP: 'timestamp with time zone',
};

function columnType({ type, mode }: Column): string {
  if (type === 'RECORD') return 'jsonb';
  return SCALAR_TYPES[type] + (mode === 'REPEATED' ? '[]' : '');
}

const nameAndType = (column: Column): string => `${quoteName(column.name)} ${columnType(column)}`;

/** Takes a JSON array of rows. Their order keeps two writers of the same rows from a deadlock. */
export async function insertStatement(client: Client, table: Table): Promise<string> {
  const names = table.columns.map(({ name }) => quoteName(name)).join(', ');
  return `
    INSERT INTO ${quoteName(table.name)} AS stored (${names})
    SELECT * FROM json_to_recordset($1) AS batch (${table.columns.map(nameAndType).join(', ')})
    ORDER BY row_id COLLATE "C"
    ON CONFLICT ${await conflictTarget(client, table)} ${conflictAction(table)}`;
}

function conflictAction({ columns, finalWhen }: Table): string {
  if (!finalWhen) return 'DO NOTHING';
  const changes = columns.map(({ name }) => `${quoteName(name)} = excluded.${quoteName(name)}`);
  return `DO UPDATE SET ${changes.join(', ')} WHERE NOT stored.${quoteName(finalWhen)}`;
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
  // An update must have a target, and the server names the right that is lacking.
  if (key.readable || table.finalWhen) return target;
  // Naming a target takes the right to read it. With one index, there is nothing else to hit.
  if (indexes.length === 1) return '';
  throw new SetupError(
    `Table ${table.name} has several unique indexes, so its writer must be able to read the key: ` +
      `GRANT SELECT ${target} ON ${quoteName(table.name)}.`,
  );
}

/** Creates, upgrades or checks the tables, inside the caller's transaction. */
export async function prepareTables(client: Client, tables: readonly Table[]): Promise<void> {
  // Workers that start together would otherwise create the same table twice.
  await lock(client, 'tables');
  for (const table of tables) {
    const version = await recordedVersion(client, table.name, table.version);
    if (!(await exists(client, table.name))) await createTable(client, table);
    else if (version !== undefined && version < table.version) await addColumns(client, table);
    await checkShape(client, table);
    if (version !== table.version) await recordVersion(client, table.name, table.version);
    // No rows, but the server checks the permission.
    await client.query(await insertStatement(client, table), ['[]']);
  }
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
  const additions = table.columns
    .filter(({ mode }) => mode !== 'REQUIRED')
    .map((column) => `ADD COLUMN IF NOT EXISTS ${nameAndType(column)}`);
  await client.query(`ALTER TABLE ${quoteName(table.name)} ${additions.join(', ')}`);
}

/** Further columns are the user's own affair. */
async function checkShape(client: Client, table: Table): Promise<void> {
  const { rows } = await client.query<{ name: string; type: string }>(
    `SELECT attname AS name, format_type(atttypid, NULL) AS type
     FROM pg_attribute WHERE attrelid = $1::regclass AND NOT attisdropped`,
    [quoteName(table.name)],
  );
  const [difference] = table.columns.flatMap((column) => {
    const [found, wanted] = [rows.find(({ name }) => name === column.name), columnType(column)];
    if (!found) return `it has no column ${column.name}`;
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
