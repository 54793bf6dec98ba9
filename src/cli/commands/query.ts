import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { addAbortSignal } from 'node:stream';
import { text as readText } from 'node:stream/consumers';
import { protectStore } from '../../clients/duckdb/protect-store.js';
import { readAll, readPages, type ResultPage } from '../../clients/duckdb/read.js';
import { messageOf } from '../../common/errors.js';
import { openStore } from '../../sinks/open-store.js';
import { isBlank, statementsOf } from '../../sql/write-targets.js';
import { defineCommand } from '../command.js';
import { DEFAULT_FILE, localFile, parseLocalStore } from '../options/store.js';
import { optional, toggle, UsageError } from '../options/option.js';
import { text } from '../options/values.js';
import { formatCsvRecord } from '../../common/csv.js';
import { asObjects, formatTable, print } from '../terminal/output.js';

export const query = defineCommand({
  name: 'query',
  operands: '<sql|file|->',
  takesSql: true,
  summary: 'Run SQL on a local DuckDB file or Parquet folder, which it cannot change',
  examples: [
    'query "SELECT route_id, count(actual_track) FROM vehicle_positions_enriched GROUP BY 1"',
    'query --db week.duckdb --json "FROM service_alerts_test LIMIT 3"',
    'query --db parquet://lake --csv question.sql > answer.csv',
  ],
  options: {
    db: optional(
      '--db <store>',
      `a DuckDB file or parquet://DIR; ${DEFAULT_FILE}, else the demo's`,
      text,
    ),
    json: toggle('--json', 'print JSON Lines, not a table'),
    csv: toggle('--csv', 'print CSV, not a table'),
  },

  async run({ db, json, csv }, [operand = ''], context) {
    if (json && csv) throw new UsageError('Choose either --json or --csv.');
    const sql = await readSql(operand, context.signal);
    const store = parseLocalStore(db ?? localFile(context.log));
    const database = await openStore(store);
    const { connection } = database;
    context.defer(() => database.close());
    context.signal.addEventListener('abort', () => connection.interrupt());
    context.signal.throwIfAborted();
    // One at a time, because a statement's target can depend on those before it.
    const statements = statementsOf(sql);
    for (const statement of statements) {
      await protectStore(connection, store.path, statement);
      if (statement !== statements.at(-1)) await readAll(connection, statement.text);
    }
    const last = statements.at(-1)?.text ?? sql;
    if (csv) await printCsv(readPages(connection, last));
    else if (json) await printJsonLines(readPages(connection, last));
    else await print(formatTable(await readAll(connection, last)));
    return 0;
  },
});

/** The operand is the SQL itself, the path of a file, or `-` for standard input. */
async function readSql(operand: string, signal: AbortSignal): Promise<string> {
  let [sql, source] = [operand, 'The query'];
  if (operand === '-') {
    source = 'Standard input';
    sql = await readText(addAbortSignal(signal, process.stdin));
  } else if (/^\S+\.sql$/i.test(operand) || existsSync(operand)) {
    source = operand;
    sql = await readFile(operand, 'utf8').catch((error: unknown) => {
      throw new UsageError(`Cannot read the SQL in ${operand}: ${messageOf(error)}`);
    });
  }
  // This also drops the byte order mark that some editors write.
  sql = sql.trim();
  if (!isBlank(sql)) return sql;
  const problem = /--|\/\*/.test(sql) ? 'holds only comments' : 'is empty';
  throw new UsageError(`${source} ${problem}. Give a statement, such as "SHOW TABLES".`);
}

async function printJsonLines(pages: AsyncIterable<ResultPage>): Promise<void> {
  for await (const page of pages) {
    const lines = asObjects(page).map((row) => JSON.stringify(row));
    if (lines.length > 0) await print(lines.join('\n'));
  }
}

async function printCsv(pages: AsyncIterable<ResultPage>): Promise<void> {
  let isFirst = true;
  for await (const { columns, rows } of pages) {
    const records = isFirst ? [columns, ...rows] : rows;
    await print(records.map((record) => `${formatCsvRecord(record)}\r`).join('\n'));
    isFirst = false;
  }
}
