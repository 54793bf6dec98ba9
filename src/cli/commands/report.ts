import { basename } from 'node:path';
import { counted } from '../../common/printable.js';
import { defineCommand } from '../command.js';
import { dayRange } from '../options/days.js';
import { CACHE_SIZE, DEMO_FILE, localFile, parseStore } from '../options/store.js';
import { formerly, optional, repeatable, single, UsageError } from '../options/option.js';
import { AGENCY, ROUTES } from '../options/shared.js';
import { commaList, day } from '../options/values.js';
import { loadAgency } from '../../pipeline/agency.js';
import { query } from './query.js';

export const report = defineCommand({
  name: 'report',
  summary: 'Turn a stored day, or a range of days, into one page of charts that can be mailed',
  examples: [
    'report --gtfs gtfs_subway.zip --out report.html',
    'report --db parquet://lake --day 2024-02-08 --routes A,C --out ac.html',
    'report --from 2024-02-01 --to 2024-02-29 --out february.html',
  ],
  options: {
    db: query.options.db,
    day: optional('--day <date>', 'the service day, as in 2024-02-08; without it, the newest', day),
    // These have no variable, so that one that is set for a replay does not change the report.
    from: {
      ...optional(
        '--from <date>',
        'in place of --day, the first day of a range, which is set against the days before it',
        day,
      ),
      variable: null,
    },
    to: {
      ...optional('--to <date>', 'the last day of that range; without it, the newest', day),
      variable: null,
    },
    routes: formerly('--route', repeatable(ROUTES.routes.flags, ROUTES.routes.help, commaList)),
    ...AGENCY,
    out: single('--out <file>', 'the page to write', htmlFile, 'report.html'),
    ...CACHE_SIZE,
  },

  async run({ db, day, from, to, routes, out, cacheSize, ...given }, _operands, { log, signal }) {
    dayRange({ day, from, to });
    if (to && !from) throw new UsageError('--to needs --from. For one day, give --day.');
    const store = await parseStore(db ?? localFile(log), cacheSize);
    const agency = await loadAgency(given, { log, withSchedule: true });
    const { writeReport } = await import('../../web/report/report.js');
    // The demo of an earlier release left no mark in its file.
    const isSimulated = basename(store.path) === DEMO_FILE;
    const request = { store, day, from, to, routes: routes.flat(), isSimulated, out, signal };
    const written = await writeReport({ ...agency, ...request });
    log.info({}, `Wrote ${out}, from ${counted(written.calls, 'call')} of ${written.days}.`);
    return 0;
  },
});

/** Elsewhere `--out` and its variable name a store, which a page must never replace. */
function htmlFile(text: string): string {
  if (/.\.html?$/i.test(text) && !text.includes('://')) return text;
  throw new Error('expected FILE.html');
}
