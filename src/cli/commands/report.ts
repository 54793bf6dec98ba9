import { basename } from 'node:path';
import { counted } from '../../common/printable.js';
import { defineCommand } from '../command.js';
import { CACHE_SIZE, DEMO_FILE, localFile, parseStore } from '../options/store.js';
import { formerly, optional, repeatable, single } from '../options/option.js';
import { AGENCY, ROUTES } from '../options/shared.js';
import { commaList, day } from '../options/values.js';
import { loadAgency } from '../wiring/agency.js';
import { query } from './query.js';

export const report = defineCommand({
  name: 'report',
  summary: 'Turn a stored day of stop events into one page of charts that can be mailed',
  examples: [
    'report --gtfs gtfs_subway.zip --out report.html',
    'report --db parquet://lake --day 2024-02-08 --routes A,C --out ac.html',
  ],
  options: {
    db: query.options.db,
    day: optional('--day <date>', 'the service day, as in 2024-02-08; without it, the newest', day),
    routes: formerly('--route', repeatable(ROUTES.routes.flags, ROUTES.routes.help, commaList)),
    ...AGENCY,
    out: single('--out <file>', 'the page to write', htmlFile, 'report.html'),
    ...CACHE_SIZE,
  },

  async run({ db, day, routes, out, cacheSize, ...agency }, _operands, { log, signal }) {
    const store = await parseStore(db ?? localFile(log), cacheSize);
    const { gtfs, zone } = await loadAgency(agency, { log, withSchedule: true });
    const { writeReport } = await import('../../web/report/report.js');
    const isSimulated = basename(store.path) === DEMO_FILE;
    const request = { store, day, routes: routes.flat(), gtfs, zone, isSimulated, out, signal };
    const written = await writeReport(request);
    for (const warning of written.warnings) log.warn({}, warning);
    log.info({}, `Wrote ${out}, from ${counted(written.calls, 'call')} of ${written.day}.`);
    return 0;
  },
});

/** Elsewhere `--out` and its variable name a store, which a page must never replace. */
function htmlFile(text: string): string {
  if (/.\.html?$/i.test(text) && !text.includes('://')) return text;
  throw new Error('expected FILE.html');
}
