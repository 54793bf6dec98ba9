import type { Log } from '../../common/log.js';
import { counted, grouped } from '../../common/printable.js';
import { createTempFolder } from '../../common/temp-folder.js';
import { parsePostgresUrl } from '../../clients/postgres/address.js';
import type { LoadedFacts } from '../../tools/warehouse/load.js';
import { defineCommand } from '../command.js';
import { CACHE_SIZE, oneStore, parseStore, storeOption } from '../options/store.js';
import { formerly, optional, single, UsageError } from '../options/option.js';
import { AGENCY, ARRIVALS_TABLE } from '../options/shared.js';
import { day } from '../options/values.js';
import { loadAgency } from '../../pipeline/agency.js';

/** The rest of the bar is for the keys and the check. */
const COPY_SHARE = 0.8;
const IDS_SHOWN = 5;

export const warehouse = defineCommand({
  name: 'warehouse',
  operands: '[store]',
  summary:
    'Load stop events, trips and arrivals from a bucket, parquet://DIR or FILE.duckdb into a star schema in PostgreSQL',
  examples: [
    'warehouse parquet://lake --out postgres://localhost/transit --gtfs gtfs_subway.zip',
    'warehouse --db trackside.duckdb --out postgres://localhost/transit --from 2024-02-08',
  ],
  options: {
    db: storeOption('the store to read, in place of the operand'),
    to: formerly(
      '--to',
      single(
        '--out <url>',
        'the database to load, as postgres://USER@HOST/DATABASE',
        parsePostgresUrl,
      ),
    ),
    since: formerly(
      '--since',
      optional('--from <date>', 'the first UTC day to load, as YYYY-MM-DD; without it, all', day),
    ),
    ...AGENCY,
    ...ARRIVALS_TABLE,
    ...CACHE_SIZE,
  },

  async run(settings, operands, context) {
    const { log, signal, defer } = context;
    const { to, since, arrivalsTable } = settings;
    const { connect, disconnect, explain } = await import('../../clients/postgres/connection.js');
    const { openStore } = await import('../../store/store.js');
    const { factSources, readerSettings } = await import('../../tools/warehouse/sources.js');
    const { loadStar } = await import('../../tools/warehouse/load.js');
    const { path: scratch, remove } = createTempFolder();
    defer(remove);
    const store = await parseStore(oneStore(settings.db, operands), settings.cacheSize);
    if (store.kind === 'postgres') {
      throw new UsageError(
        'The warehouse is loaded from a bucket, a Parquet folder or a DuckDB file.',
      );
    }
    const history = await openStore(store, { settings: readerSettings(scratch) }, signal);
    defer(() => history.close());
    const sources = await factSources(history, { path: store.path, arrivalsTable, since, log });
    const { gtfs, zone } = await loadAgency(settings, { log, withSchedule: false });
    const client = await connect(to);
    const stop = (): void => {
      history.connection.interrupt();
      disconnect(client);
    };
    signal.addEventListener('abort', stop);
    defer(() => signal.removeEventListener('abort', stop));
    defer(stop);

    const loaded = await loadStar({
      client,
      gtfs,
      sources,
      connection: history.connection,
      zone: zone.name,
      scratch,
      onProgress: (share, facts) => context.progress(COPY_SHARE * share, counted(facts, 'fact')),
    }).catch((error: unknown) => {
      signal.throwIfAborted();
      throw explain(error, `Cannot load ${to.name}`);
    });
    for (const table of loaded.tables) {
      log.info({}, summaryOf(table, `${to.name}, in ${zone.name} time`));
    }
    if (settings.gtfs.length === 0) return 0;
    warnOfUnlisted(log, 'route', loaded.routes, gtfs.routes);
    warnOfUnlisted(log, 'stop', loaded.stops, gtfs.stops);
    return 0;
  },
});

function summaryOf(
  { table, facts, inSubset, days, skippedDays }: LoadedFacts,
  place: string,
): string {
  const loaded =
    `Loaded ${counted(facts, table.noun)} into ${place}; ${grouped(inSubset)} ${table.totals.subset}. ` +
    'The counts agree with the source.';
  if (skippedDays === 0) return loaded;
  return `${loaded} Skipped ${grouped(skippedDays)} of ${counted(days, 'day')} as unchanged.`;
}

function warnOfUnlisted(
  log: Log,
  kind: string,
  used: Set<string>,
  listed: ReadonlyMap<string, unknown>,
): void {
  const ids = [...used].filter((id) => !listed.has(id)).sort();
  if (ids.length === 0) return;
  const shown = ids.slice(0, IDS_SHOWN).join(', ') + (ids.length > IDS_SHOWN ? ', …' : '');
  log.warn({}, `dim_${kind} has ${counted(ids.length, kind)} that the static files lack: ${shown}`);
}
