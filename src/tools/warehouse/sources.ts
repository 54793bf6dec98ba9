import { SetupError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import type { IsoDate } from '../../common/time-zone.js';
import { commentsByName } from '../../store/duckdb/views.js';
import type { OpenStore } from '../../store/open-store.js';
import { ARRIVALS } from '../../tables/arrivals.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import { TRIPS_PERFORMED } from '../../tables/trips-performed.js';
import { arrivalsSource } from './arrivals.js';
import type { FactSource } from './extract.js';
import { FACT_STOP_EVENTS, FACT_TRIPS_PERFORMED } from './facts.js';
import { runTableSource } from './run-tables.js';

const RUN_FACTS = [
  { table: STOP_EVENTS, facts: FACT_STOP_EVENTS },
  { table: TRIPS_PERFORMED, facts: FACT_TRIPS_PERFORMED },
];

/** Beyond the limit DuckDB spills to the scratch folder. */
export const readerSettings = (scratch: string): Record<string, string> => ({
  memory_limit: '1GB',
  temp_directory: scratch,
  preserve_insertion_order: 'false',
});

interface SourceOptions {
  /** The store's, for messages. */
  path: string;
  arrivalsTable: string;
  since: IsoDate | undefined;
  log: Log;
}

/** One for each fact table that the store has rows for, and at least one. */
export async function factSources(
  store: OpenStore,
  { path, arrivalsTable, since, log }: SourceOptions,
): Promise<FactSource[]> {
  const { connection } = store;
  const positions = await store.table({ ...ARRIVALS, name: arrivalsTable });
  const ofRuns: FactSource[] = [];
  for (const kind of RUN_FACTS) {
    const stored = await store.table(kind.table);
    if (stored) ofRuns.push(runTableSource(connection, kind, stored, since));
    else if ((await commentsByName(connection)).has(kind.table.name)) {
      log.warn(
        {},
        `The table ${kind.table.name} of ${path} lacks the columns of ${kind.facts.noun}s, so none are loaded.`,
      );
    }
  }
  if (!positions && (ofRuns.length === 0 || arrivalsTable !== ARRIVALS.name)) {
    throw new SetupError(
      `${path} has no table ${arrivalsTable}. Check it, or set --arrivals-table.`,
    );
  }
  if (!positions) log.info({}, `${path} has no table ${arrivalsTable}, so no arrivals are loaded.`);
  return [...(positions ? [arrivalsSource(connection, positions, since)] : []), ...ofRuns];
}
