import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { addAbortSignal } from 'node:stream';
import { text as readText } from 'node:stream/consumers';
import { protectStore } from '../../store/protect.js';
import { readAll, readPages, type ResultPage } from '../../clients/duckdb/read.js';
import { messageOf } from '../../common/errors.js';
import { openStore } from '../../store/store.js';
import { isBlank, splitStatements, statementsOf, tablesUnder } from '../../sql/write-targets.js';
import { defineCommand } from '../command.js';
import { dayRange } from '../options/days.js';
import { CACHE_SIZE, localFile, parseStore, STORE, STORED_DAYS } from '../options/store.js';
import { optional, toggle, UsageError } from '../options/option.js';
import { text } from '../options/values.js';
import { formatCsvRecord } from '../../common/csv.js';
import { asObjects, formatTable, print } from '../terminal/output.js';

export const query = defineCommand({
  name: 'query',
  operands: '<sql|file|->',
  takesSql: true,
  summary:
    'Run SQL on a DuckDB file, a Parquet folder, a bucket or PostgreSQL, which it cannot change',
  examples: [
    'query "SELECT route_id, count(actual_track) FROM vehicle_positions_enriched GROUP BY 1"',
    'query --db week.duckdb --json "FROM service_alerts_test LIMIT 3"',
    'query --gtfs gtfs.zip "SELECT stop_name, count(*) FROM stop_events JOIN gtfs.stops USING (stop_id) GROUP BY 1"',
    'query --db parquet://lake --csv question.sql > answer.csv',
    `query --db s3://transit/history "FROM headways WHERE utc_date = '2024-02-08'"`,
  ],
  options: {
    ...STORE,
    gtfs: optional(
      '--gtfs <source>',
      'one static GTFS feed, offered as gtfs.stops, gtfs.routes and so on; read only if the SQL names them',
      text,
    ),
    json: toggle('--json', 'print JSON Lines, not a table'),
    csv: toggle('--csv', 'print CSV, not a table'),
    ...STORED_DAYS,
    ...CACHE_SIZE,
  },

  async run({ db, gtfs, json, csv, cacheSize, ...days }, [operand = ''], context) {
    if (json && csv) throw new UsageError('Choose either --json or --csv.');
    const sql = await readSql(operand, context.signal);
    const store = await parseStore(db ?? localFile(context.log), cacheSize);
    if (store.kind === 'duckdb' && (days.day ?? days.from ?? days.to)) {
      throw new UsageError(
        '--day, --from and --to choose what is fetched. In a DuckDB file, use WHERE.',
      );
    }
    const database = await openStore(store, { ...dayRange(days), sql }, context.signal);
    const { connection, reader } = database;
    context.defer(() => database.close());
    context.signal.addEventListener('abort', () => connection.interrupt());
    context.signal.throwIfAborted();
    const wanted = tablesUnder('gtfs', sql);
    if (gtfs !== undefined && (wanted === 'all' || wanted.size > 0)) {
      // Other commands take a list, and share the variable.
      if (gtfs === process.env.TRACKSIDE_GTFS && gtfs.includes(',') && !existsSync(gtfs))
        throw new UsageError('TRACKSIDE_GTFS names several feeds. Give a query one, with --gtfs.');
      const { attachSchedule } = await import('../../tools/query/schedule.js');
      await attachSchedule(connection, gtfs, wanted, context);
    }
    // One at a time, because a statement's target and its files can depend on those before it.
    const isRemote = store.kind === 'bucket' || store.kind === 'postgres';
    const statements = isRemote ? splitStatements(sql) : statementsOf(sql);
    const guarded = store.kind === 'bucket' ? store.cache.folder : store.path;
    for (const statement of statements) {
      if (store.kind !== 'postgres') await protectStore(connection, guarded, statement);
      if (statement !== statements.at(-1)) await readAll(reader, statement.text);
    }
    const last = statements.at(-1)?.text ?? sql;
    if (csv) await printCsv(readPages(reader, last));
    else if (json) await printJsonLines(readPages(reader, last));
    else await print(formatTable(await readAll(reader, last)));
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
