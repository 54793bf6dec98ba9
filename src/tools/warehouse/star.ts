import type { Client } from 'pg';
import { exists, lock, recordedVersion, recordVersion } from '../../clients/postgres/formats.js';
import { FACT_ARRIVALS, FACT_TABLES, type FactTable } from './facts.js';
import { readScript } from './queries.js';

/** One way of getting facts into the star, inside the caller's transaction. */
export interface FactLoader {
  copyStatement: string;
  /** Deletes stored facts. One that is also copied comes back. */
  drop(keys: string[]): Promise<void>;
  /** Call it when every fact is copied and every dimension complete. */
  finish(): Promise<void>;
  /** SQL that can follow FROM: what the table now has of the copied facts. */
  storedFacts: string;
}

/** Takes the star's lock, and creates the dimensions of a new one. */
export async function openStar(client: Client): Promise<void> {
  await lock(client, FACT_ARRIVALS.name);
  let isOurs = false;
  for (const { name, format } of FACT_TABLES) {
    if ((await recordedVersion(client, name, format)) !== undefined) isOurs = true;
  }
  if (!isOurs || !(await exists(client, 'dim_date'))) await client.query(readScript('dimensions'));
}

/** False for someone else's table of that name. Creating ours then fails, and leaves it alone. */
export async function hasOurs(
  client: Client,
  { name, format }: Pick<FactTable, 'name' | 'format'>,
): Promise<boolean> {
  return (await recordedVersion(client, name, format)) !== undefined && exists(client, name);
}

export async function openFacts(client: Client, table: FactTable): Promise<FactLoader> {
  const columns = Object.keys(table.columns('UTC'));
  if (!(await hasOurs(client, table))) return create(client, table, columns);
  await upgrade(client, table);
  return mergeInto(client, table, columns);
}

/** In place. Stored facts have NULL in the new columns until their days are loaded again. */
async function upgrade(client: Client, { name, format, scripts }: FactTable): Promise<void> {
  const stored = (await recordedVersion(client, name, format)) ?? format;
  if (stored === format) return;
  for (const script of scripts.upgrades?.slice(stored - 1) ?? [])
    await client.query(readScript(script));
  await recordVersion(client, name, format);
}

async function create(client: Client, table: FactTable, columns: string[]): Promise<FactLoader> {
  const { name, format, scripts } = table;
  for (const script of [scripts.table, ...(scripts.upgrades ?? [])])
    await client.query(readScript(script));
  return {
    copyStatement: `COPY ${name} (${columns.join(', ')}) FROM STDIN (FORMAT csv, FREEZE)`,
    drop: () => Promise.resolve(),
    async finish() {
      await client.query(readScript(scripts.keys));
      await recordVersion(client, name, format);
    },
    storedFacts: name,
  };
}

async function mergeInto(client: Client, table: FactTable, columns: string[]): Promise<FactLoader> {
  const { name, key, isRenamed, isSettled = 'false' } = table;
  const [names, copied] = [columns.join(', '), `copied_${name}`];
  await client.query(
    `CREATE TEMP TABLE ${copied} ON COMMIT DROP AS SELECT ${names} FROM ${name} WITH NO DATA`,
  );
  const of = (fact: string): string => columns.map((column) => `${fact}.${column}`).join(', ');
  const pairs = `${copied} AS copied JOIN ${name} AS stored USING (${key})`;
  return {
    copyStatement: `COPY ${copied} (${names}) FROM STDIN (FORMAT csv)`,
    async drop(keys) {
      if (keys.length > 0)
        await client.query(`DELETE FROM ${name} WHERE ${key} = ANY ($1)`, [keys]);
    },
    async finish() {
      await client.query(`ANALYZE ${copied}`);
      if (isRenamed !== undefined) {
        await client.query(`
          DELETE FROM ${name} AS stale USING ${copied} AS fresh
          WHERE NOT EXISTS (SELECT FROM ${copied} WHERE ${key} = stale.${key}) AND ${isRenamed}`);
      }
      await client.query(`
        INSERT INTO ${name} (${names})
        SELECT ${of('copied')} FROM ${copied} AS copied LEFT JOIN ${name} AS stored USING (${key})
        WHERE (${of('copied')}) IS DISTINCT FROM (${of('stored')}) AND (${isSettled}) IS NOT TRUE
        ON CONFLICT (${key}) DO UPDATE SET (${names}) = (${of('excluded')})`);
    },
    // A copy that gave way to a settled fact is not missing, so it counts as stored.
    storedFacts: `(
      SELECT ${of('stored')} FROM ${pairs} WHERE NOT (${isSettled})
      UNION ALL SELECT ${of('copied')} FROM ${pairs} WHERE ${isSettled}) AS facts`,
  };
}
