import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { simulate } from '../../src/simulator/simulate.js';
import { folderOf } from '../support/archive.js';
import { ROOT } from '../support/cli.js';
import { runProcess } from '../support/processes.js';
import { T0 } from '../support/snapshots.js';
import { stopEventsOf } from '../support/stop-events.js';

const dataUrl = (code) => `data:text/javascript,${encodeURIComponent(code)}`;
const TELL_PACKAGES = dataUrl(`
  import { writeSync } from 'node:fs';
  export async function resolve(name, context, next) {
    const resolved = await next(name, context);
    if (context.parentURL?.includes('/dist/') && resolved.url.includes('node_modules')) writeSync(2, name + '\\n');
    return resolved;
  }`);

it("runs the manual's example, which loads no database or cloud client", async () => {
  const [, example] = /```js\n(.*?)```/s.exec(readFileSync(`${ROOT}docs/library.md`, 'utf8'));
  const snapshots = [
    ...simulate({ seed: 1, start: T0 + 7 * 3600, duration: 600, feeds: ['ace'] }),
  ].map((each) => ({ ...each, bytes: each.protobuf() }));
  const calls = stopEventsOf(snapshots);
  const stopId = calls.find(({ call }) => call === 'THROUGH').stop_id;
  const register = dataUrl(
    `import { register } from 'node:module'; register(${JSON.stringify(TELL_PACKAGES)})`,
  );
  const flags = ['--no-warnings', '--import', register, '--input-type=module', '--eval', example];

  const { stdout, stderr } = await runProcess(
    process.execPath,
    [...flags, 'example', folderOf(snapshots), stopId],
    { cwd: ROOT },
  );

  expect(stdout).toMatch(
    new RegExp(`^([ACE] on track \\w+ at \\S+Z\\n)+${calls.length} calls\\n$`),
  );
  expect(stderr).toContain('protobufjs');
  expect(stderr).not.toMatch(/duckdb|^pg|redis|google|aws|kafka|prom-client/m);
});
