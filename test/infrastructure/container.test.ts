/** What can be checked without building the image. test/e2e/image.test.ts builds and runs it. */
import { cpSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ROOT } from '../support/cli.js';
import { runProcess } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

const read = (name) => readFileSync(join(ROOT, name), 'utf8');
const isFile = (path) => statSync(join(ROOT, path)).isFile();
const filesAt = (path) =>
  isFile(path)
    ? [path]
    : readdirSync(join(ROOT, path)).flatMap((name) => filesAt(join(path, name)));

describe('the Dockerfile', () => {
  it('builds and runs on one exact version of Node', () => {
    const bases = read('Dockerfile').match(/(?<=^FROM )\S+/gm);
    expect([...new Set(bases)]).toEqual([expect.stringMatching(/^node:\d+\.\d+\.\d+-\w+-slim$/)]);
  });

  it('needs no BuildKit', () => {
    expect(read('Dockerfile')).not.toMatch(/^[A-Z]+ +--(?!from=)|<</m);
  });

  it('gets the same files from Cloud Build as from docker build', async () => {
    const [first, ...exceptions] = read('.dockerignore').match(/^[^#\n].*/gm);
    expect(first).toBe('*');
    const context = exceptions.flatMap((line) => filesAt(line.replace(/^!/, '')));
    const git = scratchFolder();
    // .gcloudignore has the syntax of .gitignore, and to an empty repository every file is new.
    await runProcess('git', ['init', '--bare', git]);
    const list = ['ls-files', '--others', '--exclude-from=.gcloudignore'];
    const sent = await runProcess('git', ['--git-dir', git, '--work-tree', ROOT, ...list], {
      cwd: ROOT,
    });
    expect(sent.stdout.trim().split('\n').sort()).toEqual(
      [...context, '.dockerignore', 'Dockerfile'].sort(),
    );
    expect(sent.stdout).not.toContain('infrastructure/terraform');
  });
});

describe('the script behind the build argument WITH', () => {
  async function install(WITH) {
    const cwd = scratchFolder();
    for (const name of ['package.json', 'package-lock.json'])
      cpSync(join(ROOT, name), join(cwd, name));
    // Under `npm test`, npm's other variables would lead back to the checkout's packages.
    const inherited = Object.entries(process.env).filter(
      ([name]) => !/^npm_(?!config_(registry|cache|userconfig)$)/.test(name),
    );
    const env = { ...Object.fromEntries(inherited), npm_config_prefer_offline: 'true', WITH };
    const node = (...args) => runProcess(process.execPath, args, { cwd, env });
    return { cwd, node, ...(await node(join(ROOT, 'scripts/install-for-image.js'))) };
  }

  it('installs the packages of those destinations, which load, and no other optional one', async () => {
    const { cwd, node, code, stderr } = await install('s3, kafka');
    expect(code, stderr).toBe(0);
    const { optionalDependencies } = JSON.parse(read('package.json'));
    const installed = [...Object.keys(optionalDependencies), 'vitest'].filter((name) =>
      existsSync(join(cwd, 'node_modules', name)),
    );
    expect(installed).toEqual(['@aws-sdk/client-s3', '@duckdb/node-api', 'kafka-ts']);
    const imports = installed.map((name) => `import('${name}')`).join(';');
    expect(await node('--eval', imports)).toMatchObject({ code: 0 });
  }, 300_000);

  it('fails on a name that is no destination', async () => {
    expect(await install('gs,gcs')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/expected some of duckdb, .*not "gcs"/),
    });
  });
});
