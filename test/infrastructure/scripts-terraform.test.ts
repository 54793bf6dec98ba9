import { describe, expect, it } from 'vitest';
import { checkout, deployed, IMAGE } from './scripts-stand-ins.js';
import { blocksOf, defaultOf, requiredVariables } from './terraform-source.js';

describe('the scripts, held against the Terraform module', () => {
  it('set variables that exist, and record every one that has no default', async () => {
    const here = await deployed();
    const runs = [await here.run('pause'), await here.run('teardown', ['--delete-data', '--yes'])];
    const set = runs
      .flatMap(({ calls }) => calls.flat())
      .flatMap((word) => /^-var=(\w+)=/.exec(word)?.[1] ?? []);
    const recorded = Object.keys(here.recorded());
    expect(set).toContain('protect_tables');
    expect(Object.keys(blocksOf('variable'))).toEqual(
      expect.arrayContaining([...set, ...recorded]),
    );
    expect(recorded).toEqual(expect.arrayContaining(requiredVariables()));
  });

  it('read outputs that exist, and have the same default region', async () => {
    const here = checkout();
    const { calls } = await here.run('deploy', ['--project', 'transit', '--image', IMAGE]);
    const read = calls.filter(([first]) => first === 'output').map((words) => words.at(-1));
    expect(read).toHaveLength(2);
    expect(Object.keys(blocksOf('output'))).toEqual(expect.arrayContaining(read));
    expect(here.recorded().region).toBe(defaultOf('region'));
  });

  it('keep every dataset, table and bucket of the module, and no view', async () => {
    const resources = Object.entries(blocksOf('resource'));
    const data = resources.filter(
      ([address, body]) =>
        /^google_(bigquery_dataset|bigquery_table|storage_bucket)\./.test(address) &&
        !body.includes('  view {'),
    );
    const here = await deployed();
    here.reply('state list', resources.map(([address]) => address).join('\n'));
    const { call, stdout } = await here.run('teardown', ['--yes']);
    expect(stdout).toContain('Its tables are kept. So is its archive.');
    expect(call('state', 'rm').slice(2)).toEqual(data.map(([address]) => address));
  });
});
