import { parsePostgresUrl } from '../../../clients/postgres/address.js';
import { TracksideError } from '../../../common/errors.js';
import { counted } from '../../../common/printable.js';
import { defineCommand } from '../../command.js';
import { formerly, optional, single, toggle } from '../../options/option.js';
import { text } from '../../options/values.js';

export const exportCommand = defineCommand({
  name: 'fares export',
  summary: "Write a PostgreSQL database's fares as GTFS Fares v2",
  examples: [
    'fares export --db postgres://localhost/scheduling',
    'fares export --db postgres://localhost/scheduling --runboard 35628 --gtfs gtfs.zip --out new.zip',
  ],
  options: {
    from: formerly(
      '--from',
      single('--db <url>', 'the database, as postgres://USER@HOST/DATABASE', parsePostgresUrl),
    ),
    runboard: optional('--runboard <id>', 'the period of service, if there are several', text),
    gtfs: optional(
      '--gtfs <feed>',
      'the rest of the feed, as a zip, a folder or a URL: the fares are checked against it, and a zip gets all of it',
      text,
    ),
    out: {
      ...single('--out <path>', 'a folder, or FILE.zip', localPath, 'data/gtfs-fare'),
      // TRACKSIDE_OUT names where arrivals go.
      variable: 'TRACKSIDE_FARES_OUT',
    },
    mediaTypes: optional(
      '--media-types <mapping>',
      "from the database's fare_media_type to that of GTFS, as in 1=2,2=4,4=0",
      mediaTypes,
    ),
    force: toggle('--force', 'write the files although they have errors'),
  },

  async run({ force, ...request }, _operands, { log, signal }) {
    const { localPathOf } = await import('../../../gtfs/locate.js');
    const { planExport } = await import('../../../fares/export/export.js');
    const { summarize } = await import('../../../fares/export/summary.js');
    const { countFindings, formatFindings } = await import('../../../fares/print-findings.js');

    const gtfs = request.gtfs && (await localPathOf(request.gtfs, { log, signal }));
    const plan = await planExport({ ...request, gtfs }, signal);
    if (plan.findings.length > 0) process.stderr.write(`${formatFindings(plan.findings)}\n\n`);
    const errors = countFindings(plan.findings).error;
    if (errors > 0 && !force) {
      throw new TracksideError(
        `Nothing was written, because of ${counted(errors, 'error')}. --force writes the files anyway.`,
      );
    }
    await plan.destination.write(signal);
    if (errors > 0) log.warn({}, `--force overrode ${counted(errors, 'error')}.`);
    for (const line of summarize(plan, request.out)) log.info({}, line);
    return 0;
  },
});

function localPath(given: string): string {
  if (given.includes('://') || given === '-') throw new Error('expected a folder or FILE.zip');
  return text(given);
}

function mediaTypes(given: string): Map<string, string> {
  const mapping = new Map<string, string>();
  for (const pair of given.split(',')) {
    const [, from, to] = /^([^=]+?)\s*=\s*([0-4])$/.exec(pair.trim()) ?? [];
    if (from === undefined || to === undefined) {
      throw new Error(`expected pairs such as 1=2, each with a type from 0 to 4, not "${pair}"`);
    }
    if (mapping.has(from)) throw new Error(`${from} is mapped twice`);
    mapping.set(from, to);
  }
  return mapping;
}
