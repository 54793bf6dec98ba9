import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { columnsOf, startAnalyser } from '../support/bigquery/analyser.js';
import { lacks } from '../support/tools.js';
import {
  examplesIn,
  fullName,
  queryFiles,
  renderQuery,
  renderViews,
  schemas,
  viewFiles,
} from './sent-to-bigquery.js';

describe.skipIf(lacks('zetasql'))("Google's analyser", () => {
  const tables = Object.fromEntries(
    schemas.map(([name, schema]) => [fullName(name), columnsOf(schema)]),
  );
  let analyser;
  beforeAll(async () => {
    analyser = await startAnalyser();
  });
  afterAll(() => analyser?.stop());

  /** Gives the dataset with the views in it. Each is checked against those beneath it. */
  async function createViews(files) {
    const dataset = { ...tables };
    for (const view of renderViews(files)) {
      dataset[fullName(view.name)] = await analyser.checkView(view, dataset);
    }
    return dataset;
  }

  it('accepts every view that Terraform creates', async () => {
    const dataset = await createViews(viewFiles);
    const namesIn = (view) => dataset[fullName(view)].map(({ name }) => name);
    expect(namesIn('headways')).toEqual([
      ...namesIn('arrivals'),
      'headway_seconds',
      'previous_arrival_id',
      'stop_headway_seconds',
    ]);
  });

  it.each(queryFiles)('accepts $name, with and without a production table', async (query) => {
    for (const production of ['vehicle_positions', undefined]) {
      const sent = await renderQuery(query, production);
      await expect(analyser.checkQuery(sent, tables)).resolves.toBeUndefined();
    }
  });

  it('accepts the examples of docs/views.md', async () => {
    const dataset = Object.entries(await createViews(viewFiles));
    const byShortName = dataset.map(([name, columns]) => [name.split('.').at(-1), columns]);
    const examples = examplesIn('docs/views.md');
    expect(examples).not.toEqual([]);
    for (const example of examples) {
      await analyser.checkQuery(example, Object.fromEntries(byShortName));
    }
  });

  const edited = (files, name, from, to) =>
    files.map((each) =>
      each.name === name ? { ...each, text: each.text.replace(from, to) } : each,
    );

  it.each([
    {
      fault: 'a wrong column name',
      edit: ['service_alerts_distinct', /ORDER BY\s+ingest_time/, 'ORDER BY ingested_at'],
      report: /views\/service_alerts_distinct\.sql:\d+: Unrecognized name: ingested_at/,
    },
    {
      fault: 'a wrong type',
      edit: ['headways', 'UNIX_SECONDS(arrived_at)', 'UNIX_SECONDS(stop_id)'],
      report: /views\/headways\.sql:\d+: No matching signature for function UNIX_SECONDS.*STRING/,
    },
    {
      fault: 'a column that the view beneath has lost',
      edit: ['arrivals', 'END AS dwell_seconds', 'END AS dwell'],
      report: /views\/headways\.sql:\d+: Unrecognized name: dwell_seconds/,
    },
    {
      fault: 'a type that MAX_BY passes up from the view beneath',
      edit: ['arrivals', 'MAX_BY(direction, place)', 'MAX_BY(place, direction)'],
      report: /views\/headways\.sql:\d+: No matching signature for operator =.*INT64, STRING/,
    },
    {
      fault: 'two columns of one name',
      edit: ['stop_events_distinct', 'SELECT *', 'SELECT *, trip_id'],
      report: /views\/stop_events_distinct\.sql:\d+: .*duplicate name trip_id/,
    },
    {
      fault: 'a table that Terraform does not give',
      edit: ['headways', '${arrivals}', '${visits}'],
      report: /views\/headways\.sql: No table is given for \$\{visits\}/,
    },
  ])('names the view with $fault', async ({ edit, report }) => {
    await expect(createViews(edited(viewFiles, ...edit))).rejects.toThrow(report);
  });

  it.each([
    {
      fault: 'a column that only our table has',
      text: 'SELECT 1,\n  row_id FROM ${production}',
      report: 'new.sql:2: Unrecognized name: row_id',
    },
    {
      fault: 'a parameter of the wrong type',
      text: 'SELECT 1 FROM ${positions} WHERE vehicle_timestamp > @routes',
      report: /new\.sql:1: No matching signature.*TIMESTAMP, ARRAY<STRING>/,
    },
    {
      fault: 'a parameter that is not sent',
      text: 'SELECT @week',
      report: "new.sql:1: Query parameter 'week' not found",
    },
  ])('names the query with $fault', async ({ text, report }) => {
    const sent = await renderQuery({ file: 'new.sql', text }, 'vehicle_positions');
    await expect(analyser.checkQuery(sent, tables)).rejects.toThrow(report);
  });
});
