import { defineCommand } from '../../command.js';
import { EXIT_CODES } from '../../execute.js';
import { toggle } from '../../options/option.js';
import { print } from '../../terminal/output.js';

export const check = defineCommand({
  name: 'fares check',
  operands: '<feed>',
  summary: 'Check the Fares v2 of a GTFS zip or folder, and exit with 1 if they have an error',
  examples: ['fares check gtfs.zip', 'fares check data/gtfs-fare --json'],
  options: { json: toggle('--json', 'print one JSON object with every finding') },

  async run({ json }, [feed = ''], { signal }) {
    const { checkFeed, reportAsJson, reportAsText } =
      await import('../../../fares/check/report.js');
    const { hasErrors } = await import('../../../fares/finding.js');
    const report = await checkFeed(feed, signal);
    await print(json ? reportAsJson(report) : reportAsText(report));
    return hasErrors(report.findings) ? EXIT_CODES.failure : 0;
  },
});
