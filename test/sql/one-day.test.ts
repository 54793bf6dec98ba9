import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readAll } from '../../src/clients/duckdb/read.js';
import { storedTables } from '../../src/store/duckdb/tables.js';
import { useCurrentViews } from '../../src/store/duckdb/views.js';
import { DUCKDB } from '../../src/sql/dialects.js';
import { arrivalsView, sightingsByDay } from '../../src/store/views/arrivals.js';
import { distinctView } from '../../src/store/views/distinct.js';
import { arrivalsByDay, headwaysView } from '../../src/store/views/headways.js';
import { layoutOf } from '../../src/store/parquet/layout.js';
import { openParquetFolder } from '../../src/store/parquet/read.js';
import { quoteText } from '../../src/sql/quote.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { scratchDatabase } from '../sinks/duckdb/support.js';
import { change, mostRowsHandled, seen, withFile, writeArrivals } from './support.js';

/** A train every 50 minutes from 5 to 12 February, each seen three times. */
const ROWS = Array.from({ length: 230 }, (_, train) =>
  [0, 6, 12].map((later) => seen(train * 50 - 4 * 1440 + later, { train_id: `1A ${train}` })),
).flat();

const FILTERS = ["utc_date = '2024-02-09'", "utc_date > '2024-02-08' AND utc_date < '2024-02-10'"];
const QUESTIONS = ['arrivals', 'headways'].flatMap((view) => FILTERS.map((day) => [view, day]));

/** The views as BigQuery gets them. */
function shared(view) {
  const positions_distinct = `(${distinctView(ARRIVALS, ARRIVALS.name)})`;
  const arrivals = `(${arrivalsView(DUCKDB, sightingsByDay(DUCKDB, positions_distinct))})`;
  return view === 'arrivals'
    ? arrivals
    : `(${headwaysView(DUCKDB, arrivalsByDay(DUCKDB, arrivals))})`;
}

const answer = (connection, source, filter = 'true') =>
  readAll(connection, `FROM ${source} WHERE ${filter} ORDER BY ALL`);

async function week(table = ARRIVALS) {
  const path = scratchDatabase();
  await writeArrivals(path, ROWS, [table]);
  return path;
}

describe('a question about one day', () => {
  it('handles only the rows around that day in a DuckDB file', async () => {
    await withFile(await week(), { readOnly: true }, async (file) => {
      expect(await answer(file, 'headways')).toEqual(await answer(file, shared('headways')));
      for (const [view, filter] of QUESTIONS) {
        const handled = await mostRowsHandled(file, view, filter);
        expect(handled, `${view} ${filter}`).toBeGreaterThan(80);
        expect(handled, `${view} ${filter}`).toBeLessThan(120);
      }
    });
  });

  it('opens no Parquet file of a distant day', async () => {
    const path = await week();
    const lake = join(dirname(path), 'lake');
    const fileOf = (day) => {
      const folder = layoutOf(lake, ARRIVALS.name).folderOf(`2024-02-${day}`);
      mkdirSync(folder, { recursive: true });
      return join(folder, 'rows.parquet');
    };
    const copy = (day) => `COPY (FROM ${ARRIVALS.name} WHERE day(vehicle_timestamp) = ${day})
      TO ${quoteText(fileOf(day))}`;
    await change(path, ['06', '07', '08', '09', '10'].map(copy).join(';'));
    writeFileSync(fileOf('11'), 'not Parquet');
    const { connection, close } = await openParquetFolder(lake);
    await withFile(path, { readOnly: true }, async (file) => {
      for (const [view, filter] of QUESTIONS) {
        const expected = await answer(file, shared(view), filter);
        expect(await answer(connection, view, filter)).toEqual(expected);
      }
      await expect(answer(connection, 'headways')).rejects.toThrow('rows.parquet');
    }).finally(close);
  });
});

it.each([ARRIVALS.name, 'my "rows"'])(
  "reads %s through today's views where an older version stored its own",
  async (name) => {
    const path = await week({ ...ARRIVALS, name });
    await change(
      path,
      `CREATE OR REPLACE VIEW headways AS SELECT 'old' AS made_by;
       COMMENT ON VIEW headways IS 'Kept up to date by Trackside, definition 0';
       CREATE OR REPLACE VIEW arrivals AS SELECT 'user' AS made_by`,
    );
    await withFile(path, { readOnly: true }, async (file) => {
      await useCurrentViews(file, await storedTables(file));
      expect((await answer(file, 'headways')).rows).toHaveLength(230);
      expect((await answer(file, 'arrivals')).rows).toEqual([['user']]);
    });
  },
);
