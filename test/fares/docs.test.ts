import { symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { MAIN, ROOT } from '../support/cli.js';
import { codeBlocks } from '../support/manual.js';
import { PASSWORD, postgresProgram, startPostgres } from '../support/postgres.js';
import { runProcess } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';

const blocks = (language) => codeBlocks('docs/fares.md', language);

it.skipIf(lacks('postgres'))('the commands of docs/fares.md print what it shows', async () => {
  const postgres = await startPostgres();
  onTestFinished(() => postgres.stop());
  const cwd = scratchFolder();
  symlinkSync(join(ROOT, 'docs'), join(cwd, 'docs'));
  const script = ['trackside() { "$NODE" "$MAIN" "$@"; }', ...blocks('sh')].join('\n');
  const env = {
    PATH: [dirname(postgresProgram('psql')), process.env.PATH].join(delimiter),
    NODE: process.execPath,
    MAIN,
    PGPORT: String(postgres.port),
    PGUSER: 'owner',
    PGPASSWORD: PASSWORD,
    METADATA_SERVER_DETECTION: 'none',
    AWS_EC2_METADATA_DISABLED: 'true',
  };

  const run = await runProcess('sh', ['-ec', script], { cwd, env });

  expect(run.code, run.stderr).toBe(0);
  expect(blocks('text')).not.toEqual([]);
  for (const output of blocks('text')) expect(run.stdout + run.stderr).toContain(output);
});
