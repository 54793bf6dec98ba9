import type { Client } from 'pg';
import { recordVersion } from '../../clients/postgres/formats.js';
import { TracksideError } from '../../common/errors.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import { RUNBOARD } from '../export/columns.js';
import type { FareTableName } from '../tables.js';
import type { IncomingTable } from './incoming.js';
import { PRIORITY } from './names.js';
import type { HeldTable, Situation } from './plan.js';
import { sameRecords } from './records.js';
import { FORMAT_VERSION, IMPORTED_COMMENT, readRecords } from './stored.js';

const BATCH_ROWS = 5000;

export async function createTable(
  client: Client,
  name: FareTableName,
  table: IncomingTable,
): Promise<void> {
  const columns = table.columns.map((column) => `${quoteName(column.name)} ${column.type}`);
  if (name === 'fare_products') columns.push(`${RUNBOARD} bigint NOT NULL`);
  await client.query(`CREATE TABLE ${name} (${columns.join(', ')})`);
  await client.query(`COMMENT ON TABLE ${name} IS ${quoteText(IMPORTED_COMMENT)}`);
  await recordVersion(client, name, FORMAT_VERSION);
}

/** Without CASCADE, so a view stops it. */
export async function dropTable(client: Client, name: FareTableName): Promise<void> {
  await client.query(`DROP TABLE ${name}`);
}

/** Unlike TRUNCATE, it leaves the old rows to an export that is under way. */
export async function deleteRecords(
  client: Client,
  held: HeldTable,
  runboard: string,
): Promise<void> {
  if (held.records.length === 0) return;
  if (held.hasRunboards)
    await client.query(`DELETE FROM ${held.name} WHERE ${RUNBOARD}::text = $1`, [runboard]);
  else await client.query(`DELETE FROM ${held.name}`);
}

/**
 * Gives an emptied table the file's columns. It is altered, not made anew, so that its grants,
 * indexes and views stay. Returns the columns that were dropped.
 */
export async function alterTable(
  client: Client,
  held: HeldTable,
  table: IncomingTable,
  { otherRunboards, replace }: Situation,
): Promise<string[]> {
  const isEmpty = !held.hasRunboards || otherRunboards.length === 0;
  const changes = table.columns.flatMap(({ name, type }) => {
    const [column, oldType] = [quoteName(name), held.types.get(name)];
    if (oldType === undefined) return [`ADD ${column} ${type}`];
    const widens = type === 'text' && ['numeric', 'integer'].includes(oldType);
    const narrows = type !== 'text' && oldType === 'text' && isEmpty && replace;
    return widens || narrows ? [`ALTER ${column} TYPE ${type} USING ${column}::${type}`] : [];
  });
  const dropped = [...held.types.keys()]
    .filter((old) => !table.columns.some(({ name }) => name === old))
    .filter((old) => isEmpty && (replace || old === PRIORITY));
  changes.push(...dropped.map((name) => `DROP ${quoteName(name)}`));
  if (changes.length > 0) await client.query(`ALTER TABLE ${held.name} ${changes.join(', ')}`);
  return dropped;
}

/** Reads the rows back, since a column that is not ours may round a value, and a trigger change it. */
export async function insertRecords(
  client: Client,
  name: FareTableName,
  { columns, records }: IncomingTable,
  runboard: string,
  held?: HeldTable,
): Promise<void> {
  const isOurs = held?.isImported ?? true;
  const types = new Map(
    columns
      .filter((column) => isOurs || held?.types.has(column.name))
      .map((column) => [column.name, isOurs ? column.type : (held?.types.get(column.name) ?? '')]),
  );
  const hasRunboards = name === 'fare_products';
  const names = [...types.keys(), ...(hasRunboards ? [RUNBOARD] : [])].map(quoteName).join(', ');
  for (let start = 0; start < records.length; start += BATCH_ROWS) {
    const batch = records
      .slice(start, start + BATCH_ROWS)
      .map((record) => ({ ...Object.fromEntries(record), [RUNBOARD]: runboard }));
    await client.query(
      `INSERT INTO ${name} (${names}) SELECT ${names} FROM json_populate_recordset(NULL::${name}, $1)`,
      [JSON.stringify(batch)],
    );
  }
  const found = await readRecords(client, { name, types, hasRunboards }, runboard);
  if (sameRecords(records, found, { exactAmounts: isOurs })) return;
  throw new TracksideError(
    `${name} did not keep the feed's values as they are. Look at its triggers and at its columns' types.`,
  );
}
