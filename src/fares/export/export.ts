/** From a database's fare tables to GTFS files. All is read and checked before anything is written. */
import type { PostgresAddress } from '../../clients/postgres/address.js';
import { checkFares } from '../check/check.js';
import type { FareFinding } from '../finding.js';
import { readFeed, type Feed } from '../read-feed.js';
import { FARE_TABLES, type Fares } from '../tables.js';
import { convertRouteTransfers } from '../transfers/convert.js';
import { withCurrencyDecimals } from './amounts.js';
import { requireDiscountColumns, withFileColumns } from './columns.js';
import type { Contents, Destination } from './destination.js';
import { fileNameOf } from './files.js';
import { mapMediaTypes, type MediaTypes } from './media-types.js';
import { readDatabase } from './read-database.js';
import { chooseRunboard, keepRunboard } from './runboard.js';
import { planFolder } from './to-folder.js';
import { planZip } from './to-zip.js';

/** Faults in where a file lies, which the export does not pass on. */
const MISPLACED = ['invalid_input_files_in_subfolder', 'misnamed_file'];

export interface ExportRequest {
  from: PostgresAddress;
  runboard: string | undefined;
  /** A zip or a folder. */
  gtfs: string | undefined;
  out: string;
  mediaTypes: MediaTypes | undefined;
}

export interface ExportPlan {
  runboard: string | undefined;
  findings: FareFinding[];
  contents: Contents;
  destination: Destination;
}

/** Writes nothing. That is left to the plan's `destination`. */
export async function planExport(request: ExportRequest, signal: AbortSignal): Promise<ExportPlan> {
  const { gtfs, out } = request;
  const feed = gtfs === undefined ? undefined : { path: gtfs, ...(await readFeed(gtfs, signal)) };
  const stored = await readDatabase(request.from, signal);
  requireDiscountColumns(stored.fares);
  const runboard = chooseRunboard(stored.fares, request.runboard);
  const kept = keepRunboard(stored.fares, runboard);
  const mapped = mapMediaTypes(kept.fares, request.mediaTypes ?? new Map());
  const own = withFileColumns(withCurrencyDecimals(mapped.fares));

  const converted = convertRouteTransfers(merged(feed?.fares, own), feed?.schedule);
  const contents: Contents = {
    fares: new Map([...converted.fares].filter(([name, table]) => table !== feed?.fares.get(name))),
    feed,
    routeNetworks: new Map(
      [...(converted.routeNetworks ?? [])].filter(
        ([route, network]) => network !== feed?.schedule.routes?.get(route),
      ),
    ),
  };
  const destination = await (/\.zip$/i.test(out) ? planZip : planFolder)(out, contents);

  const schedule = feed && {
    ...feed.schedule,
    routes: converted.routeNetworks ?? feed.schedule.routes,
  };
  const findings = [
    ...(feed ? findingsOfFeed(feed, own) : []),
    ...stored.findings,
    ...kept.findings,
    ...noProducts(own),
    ...converted.findings,
    ...checkFares(merged(converted.fares, destination.remaining), schedule),
    ...mapped.findings,
    ...destination.findings,
  ];
  return { runboard, findings, contents, destination };
}

/** Of two tables with one name, the second is taken. */
function merged(first: Fares | undefined, second: Fares): Fares {
  return new Map(
    FARE_TABLES.flatMap((name) => {
      const table = second.get(name) ?? first?.get(name);
      return table ? [[name, table] as const] : [];
    }),
  );
}

/** What is wrong with the files that the database replaces no longer matters. */
function findingsOfFeed(feed: Feed, own: Fares): FareFinding[] {
  const replaced = [...own.keys()].map(fileNameOf);
  const findings = feed.findings.filter(
    ({ source, code }) => !replaced.includes(source) && !MISPLACED.includes(code),
  );
  if (!feed.hasFaresV1) return findings;
  const message =
    'The feed also has Fares v1, which the export leaves as they are. ' +
    'Apps that do not read Fares v2 go on showing those prices.';
  const source = 'fare_attributes.txt';
  return [...findings, { severity: 'warning', code: 'fares_v1_unchanged', source, message }];
}

function noProducts(fares: Fares): FareFinding[] {
  if (fares.get('fare_products')?.rows.length) return [];
  const message = 'There are no products, so the files price no journey.';
  return [{ severity: 'warning', code: 'no_fares_v2', source: 'fare_products', message }];
}
