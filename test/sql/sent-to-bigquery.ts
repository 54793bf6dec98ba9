/** The tables that BigQuery would hold, and the SQL that Terraform and `compare` would send it. */
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename } from 'node:path';
import { json } from 'node:stream/consumers';
import { vi } from 'vitest';
import { fillReferences } from '../../src/sql/statements.js';
import { createBigQueryEngine } from '../../src/tools/compare/bigquery.js';
import { runComparison } from '../../src/tools/compare/comparison.js';
import { defaultOf, sourceOf } from '../infrastructure/terraform-source.js';
import { ROOT } from '../support/cli.js';

const DATASET = { project: 'my-project', dataset: 'subway' };
const VIEW_FOLDER = 'infrastructure/sql/views/';

const fields = (type, names) => names.split(' ').map((name) => ({ name, type }));

/** Written out, because it is not ours and must not follow a change to our own table. */
const PRODUCTION_SCHEMA = [
  ...fields('STRING', 'entity_id trip_id route_id start_time start_date direction path_id'),
  ...fields('STRING', 'train_id nyct_direction scheduled_track actual_track stop_id'),
  ...fields('INTEGER', 'current_stop_sequence'),
  ...fields('STRING', 'current_status'),
  ...fields('TIMESTAMP', 'vehicle_timestamp feed_timestamp ingest_time'),
];

export const fullName = (name) => `${DATASET.project}.${DATASET.dataset}.${name}`;

const read = (file) => readFileSync(ROOT + file, 'utf8');

const filesIn = (folder, extension) =>
  readdirSync(ROOT + folder, { recursive: true })
    .filter((path) => path.endsWith(extension))
    .map((path) => ({ name: basename(path, extension), file: folder + path }))
    .map((each) => ({ ...each, text: read(each.file) }));

const sqlFiles = filesIn('infrastructure/sql/', '.sql');
export const viewFiles = sqlFiles.filter(({ file }) => file.startsWith(VIEW_FOLDER));
export const queryFiles = sqlFiles.filter((each) => !viewFiles.includes(each));

/** By default, a table or a view has the name of its file. */
export const schemas = [
  ...filesIn('infrastructure/schemas/', '.json').map(({ name, text }) => [name, JSON.parse(text)]),
  ['vehicle_positions', PRODUCTION_SCHEMA],
];

/** Evaluates `local.view_inputs` of views.tf, with each variable at its default. */
function terraformViewInputs() {
  const [, entries, template] = /view_inputs = .*?in \{(.*?)\} : input => "(.*?)"/s.exec(
    sourceOf(),
  );
  const valueOf = (name) => (name === 'project' ? DATASET.project : defaultOf(name));
  const reference = template.replace(/\$\{var\.(\w+)\}/g, (_, name) => valueOf(name));
  return Object.fromEntries(
    [...entries.matchAll(/(\w+) += (?:var\.(\w+)|"(\w+)")/g)].map(([, input, name, literal]) => [
      input,
      fillReferences(reference, { name: literal ?? valueOf(name) }),
    ]),
  );
}

const viewInputs = terraformViewInputs();

/** Renders views as Terraform does, and puts each after those that it reads. */
export function renderViews(files) {
  const views = files.map(({ name, file, text }) => {
    try {
      return { name, file, sql: fillReferences(text, viewInputs) };
    } catch (error) {
      throw new Error(`${file}: ${error.message} in views.tf`, { cause: error });
    }
  });
  const seen = new Set();
  const withSources = (view) => {
    if (seen.has(view)) return [];
    seen.add(view);
    const sources = views.filter(({ name }) => view.sql.includes(`\`${fullName(name)}\``));
    return [...sources.flatMap(withSources), view];
  };
  return views.flatMap(withSources);
}

/** The references and parameters that `compare` gives every statement. */
async function comparisonInputs({ reference }, productionTable) {
  const query = vi.fn();
  const arrivalsTable = 'vehicle_positions_enriched';
  const question = { date: '2024-02-08', arrivalsTable, productionTable, routes: [], nowMs: 0 };
  await runComparison({ reference, query }, question);
  return query.mock.lastCall.slice(1);
}

/** Has the engine of `compare` send a query to a loopback port, and gives what arrived. */
export async function renderQuery({ file, text }, productionTable) {
  let body;
  const server = createServer(async (request, response) => {
    body = await json(request);
    response.writeHead(200, { 'Content-Type': 'application/json', Connection: 'close' });
    response.end(JSON.stringify({ jobComplete: true }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  vi.stubEnv('BIGQUERY_EMULATOR_HOST', `http://127.0.0.1:${server.address().port}`);
  try {
    const engine = createBigQueryEngine(DATASET, new AbortController().signal);
    await engine.query(text, ...(await comparisonInputs(engine, productionTable)));
    return { file, sql: body.query, parameters: body.queryParameters };
  } finally {
    vi.unstubAllEnvs();
    server.close();
  }
}

/** A page's `sql` blocks, padded so that a fault's line number is the page's. */
export function examplesIn(file) {
  const page = read(file);
  return [...page.matchAll(/(?<=```sql\n)[^`]+/g)].map(({ 0: sql, index }) => ({
    file,
    sql: page.slice(0, index).replace(/[^\n]/g, '') + sql,
  }));
}
