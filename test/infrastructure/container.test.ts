import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { LISTENING } from '../../src/cli/options/shared.js';
import { simulate } from '../support/simulation.js';
import { ALERTS } from '../../src/tables/alerts.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { startBigQuery } from '../support/bigquery/stand-in.js';
import { ROOT } from '../support/cli.js';
import { runProcess, startProcess } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import {
  buildByHand,
  copyContext,
  imageEnv,
  instructions,
  run,
  setting,
} from './container-by-hand.js';

const readJson = (name) => JSON.parse(readFileSync(join(ROOT, name), 'utf8'));
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true }).filter((path) => statSync(join(folder, path)).isFile());

describe('the Dockerfile', () => {
  it('serves on the default port of every address, and not as root', () => {
    expect(imageEnv.TRACKSIDE_HOST).toBe('0.0.0.0');
    expect(setting('EXPOSE')).toBe(LISTENING.port.default);
    expect(setting('USER')).toMatch(/^[1-9]\d*:[1-9]\d*$/);
  });

  it('builds and runs on one exact version of Node', () => {
    const bases = instructions
      .filter(([kind]) => kind === 'FROM')
      .map(([, text]) => text.split(' ')[0]);
    expect([...new Set(bases)]).toEqual([expect.stringMatching(/^node:\d+\.\d+\.\d+-\w+-slim$/)]);
  });

  it('needs no BuildKit', () => {
    expect(instructions.filter(([, text]) => /^--(?!from=)|<</.test(text))).toEqual([]);
  });

  it('gets the same files from Cloud Build as from docker build', async () => {
    const [context, git] = [scratchFolder(), scratchFolder()];
    copyContext(context);
    // .gcloudignore has the syntax of .gitignore, and to an empty repository every file is new.
    await runProcess('git', ['init', '--bare', git]);
    const list = ['ls-files', '--others', '--exclude-from=.gcloudignore'];
    const sent = await runProcess('git', ['--git-dir', git, '--work-tree', ROOT, ...list], {
      cwd: ROOT,
    });
    expect(sent.stdout.trim().split('\n').sort()).toEqual(
      [...filesIn(context), '.dockerignore', 'Dockerfile'].sort(),
    );
    expect(sent.stdout).not.toContain('infrastructure/terraform');
  });
});

describe("the Dockerfile's steps, carried out in an empty folder", () => {
  let folder, root, workdir;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'trackside-test-'));
    ({ root, workdir } = await buildByHand(folder));
  }, 600_000);
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  function startContainer(env) {
    const [program, main] = JSON.parse(setting('ENTRYPOINT'));
    expect(program).toBe('node');
    const loopback = { TRACKSIDE_HOST: '127.0.0.1', PORT: '0', METADATA_SERVER_DETECTION: 'none' };
    const worker = startProcess(
      process.execPath,
      [join(root, main), ...JSON.parse(setting('CMD'))],
      { cwd: workdir, env: { ...imageEnv, ...loopback, ...env } },
    );
    onTestFinished(() => worker.stop());
    return worker;
  }

  async function serveSnapshot() {
    const [snapshot] = simulate({ seed: 1, start: Math.floor(Date.now() / 1000), duration: 1 });
    const server = createServer((_, response) => response.end(snapshot.protobuf()));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close().closeAllConnections());
    return { url: `http://127.0.0.1:${server.address().port}`, arrivals: snapshot.arrivals };
  }

  it('give a worker that is ready, writes rows and ends cleanly on SIGTERM', async () => {
    const feed = await serveSnapshot();
    const tables = [ARRIVALS, ALERTS];
    const bigquery = await startBigQuery({ project: 'test', dataset: 'subway', tables });
    onTestFinished(() => bigquery.close());
    const worker = startContainer({
      TRACKSIDE_FEED: feed.url,
      TRACKSIDE_OUT: 'bigquery://test/subway',
      BIGQUERY_EMULATOR_HOST: bigquery.url,
    });

    const [, url] = await worker.printed(/serving on (http:\/\/[\d.:]+)/);
    await expect.poll(async () => (await fetch(`${url}/ready`)).status).toBe(200);
    expect(feed.arrivals.length).toBeGreaterThan(0);
    await expect.poll(() => bigquery.rows(ARRIVALS.name).length).toBe(feed.arrivals.length);
    expect(await worker.stop('SIGTERM')).toBe(0);
  });

  it('give a worker that names the missing package when it is asked for DuckDB', async () => {
    const worker = startContainer({ TRACKSIDE_FEED: (await serveSnapshot()).url });
    expect(await worker.exited).toBe(1);
    expect(worker.stderr).toContain('@duckdb/node-api');
  });

  it('install every production package, and no development or optional one', () => {
    const packages = Object.entries(readJson('package-lock.json').packages).filter(([at]) => at);
    const installed = packages.filter(([at]) => existsSync(join(workdir, at, 'package.json')));
    const wanted = packages.filter(([, is]) => !is.dev && !is.optional && !is.devOptional);
    expect(installed.map(([at]) => at)).toEqual(wanted.map(([at]) => at));
  });

  it("keep what the npm package has, and none of the deployment's files", () => {
    const shipped = readJson('package.json').files.filter((path) => existsSync(join(ROOT, path)));
    expect(shipped.filter((path) => !existsSync(join(workdir, path)))).toEqual([]);
    const others = readdirSync(join(workdir, 'infrastructure')).filter(
      (name) => !shipped.includes(`infrastructure/${name}`),
    );
    expect(others).toEqual([]);
  });
});

describe('the step after the build argument WITH', () => {
  async function install(WITH) {
    const folder = scratchFolder();
    copyContext(folder);
    const rest = instructions.slice(
      instructions.findIndex((each) => each.join(' ') === 'ARG WITH'),
    );
    await run(rest.find(([kind]) => kind === 'RUN')[1], folder, { WITH });
    return folder;
  }

  it('installs the packages of those destinations, which load, and no other optional one', async () => {
    const folder = await install('s3, kafka');
    const installed = Object.keys(readJson('package.json').optionalDependencies).filter((name) =>
      existsSync(join(folder, 'node_modules', name)),
    );
    expect(installed).toEqual(['@aws-sdk/client-s3', '@duckdb/node-api', 'kafka-ts']);
    expect(existsSync(join(folder, 'node_modules/vitest'))).toBe(false);
    await run(`node -e "${installed.map((name) => `import('${name}')`).join(';')}"`, folder);
  }, 300_000);

  it('fails on a name that is no destination', async () => {
    await expect(install('gs,gcs')).rejects.toThrow(/expected some of duckdb, .*not "gcs"/);
  });
});
