import { parsePostgresUrl } from '../../../clients/postgres/address.js';
import { TracksideError } from '../../../common/errors.js';
import { defineCommand } from '../../command.js';
import { formerly, optional, single, toggle } from '../../options/option.js';

export const importCommand = defineCommand({
  name: 'fares import',
  operands: '<feed>',
  summary: 'Load the Fares v2 of a GTFS zip or folder into PostgreSQL, creating the tables',
  examples: [
    'fares import gtfs.zip --db postgres://localhost/transit',
    'fares import gtfs.zip --db postgres://localhost/transit --runboard 35628 --replace',
  ],
  options: {
    to: formerly(
      '--to',
      single('--db <url>', 'the database, as postgres://USER@HOST/DATABASE', parsePostgresUrl),
    ),
    runboard: optional(
      '--runboard <number>',
      "the runboard of the feed's products; without it, the database's only one, or else 1",
      runboardNumber,
    ),
    force: toggle('--force', 'load the fares even if they have errors'),
    replace: toggle('--replace', 'overwrite the fares that the database has for this runboard'),
  },

  async run({ to, runboard, force, replace }, [feed = ''], { log, signal, defer }) {
    const { connect, disconnect, explain } =
      await import('../../../clients/postgres/connection.js');
    const { checkFares } = await import('../../../fares/check/check.js');
    const { hasErrors } = await import('../../../fares/finding.js');
    const { importFares } = await import('../../../fares/import/import.js');
    const { incomingOf } = await import('../../../fares/import/incoming.js');
    const { logImported } = await import('../../../fares/import/summary.js');
    const { formatFindings, summarizeFindings } = await import('../../../fares/print-findings.js');
    const { readFeed } = await import('../../../fares/read-feed.js');

    const { fares, schedule, findings: faults } = await readFeed(feed, signal);
    const findings = [...faults, ...checkFares(fares, schedule)];
    if (findings.length > 0) process.stderr.write(`${formatFindings(findings)}\n\n`);
    if (hasErrors(findings)) {
      const found = `Found ${summarizeFindings(findings)}`;
      if (!force)
        throw new TracksideError(
          `${found}, so nothing was imported. Use --force to import the feed as it is.`,
        );
      log.warn({}, `${found}, and going on because of --force.`);
    }
    const incoming = incomingOf(fares, { force, warn: (message) => log.warn({}, message) });

    const client = await connect(to);
    const close = (): void => disconnect(client);
    signal.addEventListener('abort', close);
    defer(() => signal.removeEventListener('abort', close));
    defer(close);
    signal.throwIfAborted();
    const imported = await importFares(client, incoming, { runboard, replace }).catch(
      (error: unknown) => {
        signal.throwIfAborted();
        throw explain(error, `Cannot import into ${to.name}`);
      },
    );
    logImported(log, imported, to.name);
    return 0;
  },
});

function runboardNumber(given: string): string {
  if (/^\d{1,18}$/.test(given)) return String(BigInt(given));
  throw new Error(`expected a whole number such as 35628, not "${given}"`);
}
