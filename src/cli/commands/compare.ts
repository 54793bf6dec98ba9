import { SetupError } from '../../common/errors.js';
import { listed } from '../../common/listed.js';
import { redactUrl } from '../../common/redact.js';
import { runComparison, type Comparison } from '../../tools/compare/comparison.js';
import { judge, type Verdict } from '../../tools/compare/verdict.js';
import type { SqlEngine } from '../../tools/compare/sql-engine.js';
import { defineCommand, type Context } from '../command.js';
import type { Dataset } from '../../clients/bigquery/errors.js';
import { parseBigQueryUrl } from '../../sinks/bigquery/destination.js';
import { extensionOf } from '../../sinks/destination.js';
import { DEFAULT_FILE, localFile } from '../options/store.js';
import { formerly, optional, single, toggle, type Settings } from '../options/option.js';
import { ARRIVALS_TABLE, ROUTES } from '../options/shared.js';
import { day, numberIn, tableName } from '../options/values.js';
import { asObjects, formatTable, print } from '../terminal/output.js';

const PRODUCTION_TABLE = 'vehicle_positions';
const DATABASE_FORMS = 'bigquery://PROJECT/DATASET or FILE.duckdb';

const TITLES: [keyof Comparison, string][] = [
  ['counts_by_status', 'Rows by status'],
  ['coverage_by_route', 'Coverage by route'],
  ['latest_arrivals', 'Latest arrivals'],
  ['reconciliation', 'Reconciliation with production'],
];

const options = {
  db: optional(
    '--db <database>',
    `${DATABASE_FORMS}; ${DEFAULT_FILE}, else the demo's`,
    parseDatabase,
  ),
  date: formerly(
    '--date',
    optional(
      '--day <date>',
      "the UTC day, as YYYY-MM-DD; today on BigQuery, and a file's newest day",
      day,
    ),
  ),
  minCoverage: single(
    '--min-coverage <percent>',
    'fail when a smaller share of arrivals has a track',
    numberIn(0, 100, 'a percentage'),
    '95',
  ),
  ...ROUTES,
  ...ARRIVALS_TABLE,
  productionTable: single(
    '--production-table <name>',
    "production's table",
    tableName,
    PRODUCTION_TABLE,
  ),
  json: toggle('--json', 'print one JSON object, not tables'),
};

interface Subject {
  engine: SqlEngine;
  date: string;
  productionTable: string | undefined;
}

export const compare = defineCommand({
  name: 'compare',
  summary: "Compare a day's arrivals with production's; fails on low coverage or missing arrivals",
  examples: [
    'compare --db bigquery://my-project/subway',
    'compare --db week.duckdb --day 2024-02-08 --min-coverage 99 --json',
  ],
  options,

  async run(settings, _operands, context) {
    const { engine, date, productionTable } = await openSubject(settings, context);
    const comparison = await runComparison(engine, {
      date,
      productionTable,
      arrivalsTable: settings.arrivalsTable,
      routes: [...(settings.routes ?? [])],
      nowMs: Date.now(),
    });
    const verdict = judge(comparison, settings.minCoverage);
    await print(settings.json ? asJson(date, comparison, verdict) : asTables(date, comparison));

    const { log } = context;
    if (!productionTable) {
      log.warn({}, `The reconciliation was not run: there is no table ${PRODUCTION_TABLE}.`);
    }
    for (const [route] of comparison.coverage_by_route.rows) settings.routes?.note(String(route));
    const absent = settings.routes?.absent() ?? [];
    if (absent.length > 0) {
      log.warn({}, `--routes names ${listed(absent)}, of which ${date} has no arrivals.`);
    }
    for (const warning of verdict.warnings) log.warn({}, warning);
    for (const failure of verdict.failures) log.error({}, failure);
    if (verdict.failures.length > 0) return 1;
    const complete = productionTable ? ', and no arrival is missing' : '';
    log.info({}, `Coverage on ${date} is ${String(verdict.coveragePercent)} %${complete}.`);
    return 0;
  },
});

async function openSubject(settings: Settings<typeof options>, context: Context): Promise<Subject> {
  const { db, date, arrivalsTable, productionTable } = settings;
  const today = new Date().toISOString().slice(0, 10);
  if (typeof db === 'object') {
    const { createBigQueryEngine } = await import('../../tools/compare/bigquery.js');
    const engine = createBigQueryEngine(db, context.signal);
    return { engine, date: date ?? today, productionTable };
  }
  const { openStore } = await import('../../store/store.js');
  const { createDuckDbEngine } = await import('../../tools/compare/duckdb.js');
  const { hasTable, newestDay } = await import('../../tools/compare/local-file.js');
  const path = db ?? localFile(context.log);
  const database = await openStore({ kind: 'duckdb', path });
  const { connection } = database;
  context.defer(() => database.close());
  context.signal.addEventListener('abort', () => connection.interrupt());

  if (!(await hasTable(connection, arrivalsTable))) {
    throw new SetupError(`${path} has no table ${arrivalsTable}. Check --arrivals-table.`);
  }
  const hasProduction = await hasTable(connection, productionTable);
  // A mistyped name must not open the gate.
  if (!hasProduction && productionTable !== PRODUCTION_TABLE) {
    throw new SetupError(`${path} has no table ${productionTable}. Check --production-table.`);
  }
  return {
    engine: createDuckDbEngine(connection),
    date: date ?? (await newestDay(connection, arrivalsTable)) ?? today,
    productionTable: hasProduction ? productionTable : undefined,
  };
}

function asTables(date: string, comparison: Comparison): string {
  return TITLES.map(([name, title]) => {
    const result = comparison[name];
    return `${title}, ${date} (UTC)\n${result ? formatTable(result) : 'Not run.'}`;
  }).join('\n\n');
}

function asJson(date: string, comparison: Comparison, verdict: Verdict): string {
  const results = TITLES.map(([name]) => {
    const result = comparison[name];
    return [name, result && asObjects(result)] as const;
  });
  return JSON.stringify({
    date,
    passed: verdict.failures.length === 0,
    failures: verdict.failures,
    coverage_percent: verdict.coveragePercent,
    ...Object.fromEntries(results),
  });
}

/** A dataset, or the path of a DuckDB file. */
function parseDatabase(text: string): Dataset | string {
  const database = extensionOf(text) === 'duckdb' ? text : parseBigQueryUrl(text);
  if (database) return database;
  throw new Error(`expected ${DATABASE_FORMS}, not "${redactUrl(text)}"`);
}
