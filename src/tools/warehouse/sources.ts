import { SetupError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import type { IsoDate } from '../../common/time-zone.js';
import { commentsByName } from '../../store/duckdb/views.js';
import type { OpenStore } from '../../store/open-store.js';
import { ARRIVALS } from '../../tables/arrivals.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import { arrivalsSource } from './arrivals.js';
import type { FactSource } from './extract.js';
import { stopEventsSource } from './stop-events.js';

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
  const stopEvents = await store.table(STOP_EVENTS);
  if (!stopEvents && (await commentsByName(connection)).has(STOP_EVENTS.name)) {
    log.warn(
      {},
      `The table ${STOP_EVENTS.name} of ${path} lacks the columns of stop events, so none are loaded.`,
    );
  }
  if (!positions && (!stopEvents || arrivalsTable !== ARRIVALS.name)) {
    throw new SetupError(
      `${path} has no table ${arrivalsTable}. Check it, or set --arrivals-table.`,
    );
  }
  if (!positions)
    log.info({}, `${path} has no table ${arrivalsTable}, so only stop events are loaded.`);
  return [
    ...(positions ? [arrivalsSource(connection, positions, since)] : []),
    ...(stopEvents ? [stopEventsSource(connection, stopEvents, since)] : []),
  ];
}
