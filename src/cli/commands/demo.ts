import { defineCommand } from '../command.js';
import { DEMO_FILE } from '../options/store.js';
import { single, toggle } from '../options/option.js';
import { LISTENING } from '../options/shared.js';
import { print } from '../terminal/output.js';

export const demo = defineCommand({
  name: 'demo',
  summary: 'Run a simulated subway through the pipeline, with no network, cloud or server',
  examples: ['demo', 'demo --serve'],
  options: {
    db: single('--db <file>', 'the file to write', duckDbFile, DEMO_FILE),
    serve: toggle(
      '--serve',
      'show the page on a simulated day with a disruption, and write no file',
    ),
    ...LISTENING,
  },

  async run({ db, serve, ...listening }, _operands, context) {
    const { serveDemo, simulateInto } = await import('../demo/scenarios.js');
    if (serve) {
      context.log.info({}, 'Simulating a day on which route C fails. None of this data is real.');
      await serveDemo(listening, context);
      return 0;
    }
    context.log.info({}, 'Simulating 40 minutes of morning rush. None of this data is real.');
    const name = db.replace(/\.duckdb$/i, '');
    const files = { db, gtfs: `${name}-gtfs`, report: `${name}.html` };
    await simulateInto(db, files.gtfs, context);
    const { describeDemo, writeDemoReport } = await import('../demo/report.js');
    await writeDemoReport(files, context);
    await print(await describeDemo(files, context));
    return 0;
  },
});

function duckDbFile(text: string): string {
  if (/.\.duckdb$/i.test(text) && !text.includes('://')) return text;
  throw new Error('expected FILE.duckdb');
}
