import type { Client } from 'pg';
import type { PostgresAddress } from '../../clients/postgres/address.js';
import { connect, disconnect, explain } from '../../clients/postgres/connection.js';
import { SetupError } from '../../common/errors.js';
import { listed } from '../../common/listed.js';
import type { FareFinding } from '../finding.js';
import { FARE_TABLES, type FareTable, type FareTableName } from '../tables.js';
import { formatValue, OUTPUT_SETTINGS, selectAsText } from './column-types.js';
import { REQUIRED_TABLES, isOwnColumn } from './columns.js';
import { inOrder, placeOf } from './rows.js';
import type { Step } from './step.js';

/** So that a table that is locked for good fails the export, rather than hang it. */
const QUERY_MS = 300_000;

interface Relation {
  name: FareTableName;
  /** Quoted, and with its schema. */
  sqlName: string;
  canLock: boolean;
  hasRowSecurity: boolean;
}

/** The fare tables as they were at one moment, with the rows of every runboard. */
export async function readDatabase(address: PostgresAddress, signal: AbortSignal): Promise<Step> {
  const client = await connect(address, QUERY_MS);
  const close = (): void => disconnect(client);
  signal.addEventListener('abort', close);
  let subject = 'the fares';
  try {
    signal.throwIfAborted();
    await beginSnapshot(client);
    const relations = await findRelations(client);
    requireTables(relations, address);
    const fares = new Map<FareTableName, FareTable>();
    const findings: FareFinding[] = [];
    for (const relation of relations) {
      subject = relation.name;
      fares.set(relation.name, await readTable(client, relation, findings));
    }
    return { fares, findings };
  } catch (error) {
    signal.throwIfAborted();
    throw explain(error, `Cannot read ${subject} from ${address.name}`);
  } finally {
    signal.removeEventListener('abort', close);
    close();
  }
}

/**
 * A table that is truncated or rewritten after a snapshot was taken looks empty to it. The first
 * query takes the snapshot, so the tables are locked against that beforehand. Writers do not wait.
 */
async function beginSnapshot(client: Client): Promise<void> {
  const lockable = (await findRelations(client)).filter(({ canLock }) => canLock);
  await client.query(`BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY; ${OUTPUT_SETTINGS}`);
  if (lockable.length === 0) return;
  const names = lockable.map(({ sqlName }) => sqlName).join(', ');
  await client.query(`LOCK TABLE ${names} IN ACCESS SHARE MODE`);
}

/** Tables and views of every kind, found through `search_path`. */
async function findRelations(client: Client): Promise<Relation[]> {
  const { rows } = await client.query<Relation>(
    `SELECT name,
            format('%s.%I', relnamespace::regnamespace, relname) AS "sqlName",
            relkind IN ('r', 'p', 'v') AND has_table_privilege(oid, 'SELECT') AS "canLock",
            row_security_active(oid) AS "hasRowSecurity"
     FROM unnest($1::text[]) WITH ORDINALITY AS wanted (name, position)
     JOIN pg_class ON oid = to_regclass(name) AND relkind IN ('r', 'p', 'v', 'm', 'f')
     ORDER BY position`,
    [FARE_TABLES],
  );
  return rows;
}

function requireTables(relations: readonly Relation[], address: PostgresAddress): void {
  const missing = REQUIRED_TABLES.filter((table) => !relations.some(({ name }) => name === table));
  if (missing.length === 0) return;
  throw new SetupError(
    `${address.name} lacks the ${missing.length === 1 ? 'table' : 'tables'} ${listed(missing)}. ` +
      'For tables in another schema, grant USAGE on it and end the URL with ' +
      '?options=-csearch_path=SCHEMA.',
  );
}

async function readTable(
  client: Client,
  { name, sqlName, hasRowSecurity }: Relation,
  findings: FareFinding[],
): Promise<FareTable> {
  const { fields } = await client.query(`SELECT * FROM ${sqlName} LIMIT 0`);
  const { rows: records } = await client.query<(string | null)[]>({
    text: `SELECT ${fields.map(selectAsText).join(', ')} FROM ${sqlName}`,
    rowMode: 'array',
  });

  const padded = new Set<string>();
  const columns = fields.map((field) => field.name);
  const rows = records.map((record) => {
    const values = new Map<string, string>();
    for (const [index, field] of fields.entries()) {
      const stored = record[index] ?? '';
      // Readers trim values, so the checks must see them trimmed.
      const text = stored.trim();
      if (text !== stored) padded.add(field.name);
      if (text) values.set(field.name, formatValue(text, field, isOwnColumn(name, field.name)));
    }
    return { place: placeOf(name, values), values };
  });

  const warning = { severity: 'warning', source: name } as const;
  for (const column of columns.filter((each) => padded.has(each))) {
    const message = 'Some values start or end with white space, and are exported without it.';
    findings.push({ ...warning, code: 'leading_or_trailing_whitespaces', column, message });
  }
  if (hasRowSecurity) {
    const message = 'Row-level security applies to this user, and rows that it hides are left out.';
    findings.push({ ...warning, code: 'row_level_security', message });
  }
  return inOrder(name, { source: name, columns, rows });
}
