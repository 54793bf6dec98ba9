/** Builds the Dockerfile with buildah, on the base of scripts/make-base-image.sh, and runs it. */
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { ROOT } from './cli.js';
import { runProcess, startProcess } from './processes.js';
import { tools } from './tools.js';

const options = { env: { PATH: process.env.PATH, CONTAINERS_STORAGE_CONF: tools.image.path } };

async function outputOf(program, args, settings = {}) {
  const { code, stdout, stderr } = await runProcess(program, args, settings);
  if (code !== 0) throw new Error(`${program} ${args.join(' ')} failed:\n${stdout}${stderr}`);
  return stdout.trim();
}

const buildah = (...args) => outputOf('buildah', args, options);

/** The build is offline, and installs from the cache that `npm ci` has filled. */
async function npmMounts() {
  const [registry, cache] = await Promise.all(
    ['registry', 'cache'].map((name) => outputOf('npm', ['config', 'get', name])),
  );
  const npmrc = join(dirname(tools.image.path), 'npmrc');
  writeFileSync(npmrc, `registry=${registry}\noffline=true\nupdate-notifier=false\n`);
  return [`--volume=${npmrc}:/root/.npmrc:ro`, `--volume=${cache}/_cacache:/root/.npm/_cacache`];
}

const built = [];

/** Builds share their layers until the images are removed. */
export async function buildImage(WITH = '') {
  const flags = ['--isolation=chroot', '--pull-never', '--layers', '--format=docker'];
  const name = `localhost/trackside:${WITH || 'plain'}`;
  const argument = WITH ? [`--build-arg=WITH=${WITH}`] : [];
  const mounts = await npmMounts();
  await buildah('build', ...flags, ...mounts, ...argument, `--tag=${name}`, ROOT);
  built.push(name);
  const { config } = JSON.parse(await buildah('inspect', '--type=image', name)).Docker;
  return { name, config };
}

/** Leaves only the base. The layers of the Dockerfile's first stage have no name. */
export async function removeImages() {
  // A run that was interrupted leaves containers, which hold on to their images.
  await buildah('rm', '--all');
  for (const name of built.splice(0)) await buildah('rmi', name);
  await buildah('rmi', '--prune');
}

async function lastDescendant(pid) {
  const child = parseInt((await runProcess('pgrep', ['-P', String(pid)])).stdout);
  return child ? lastDescendant(child) : pid;
}

/** A container for the current test. It has files and a user of its own, and the host's network. */
export async function createContainer({ name, config }) {
  const id = await buildah('from', '--pull-never', name);
  const started = [];
  onTestFinished(async () => {
    await Promise.all(started.map((each) => each.stop()));
    await buildah('rm', id);
  });
  const run = ['run', '--isolation=chroot'];

  return {
    root: await buildah('mount', id),
    exec: (...command) => buildah(...run, id, '--', ...command),
    /** As Cloud Run does it: `args` take the place of the image's CMD. */
    start({ args = config.Cmd, env }) {
      const variables = Object.entries({
        METADATA_SERVER_DETECTION: 'none',
        AWS_EC2_METADATA_DISABLED: 'true',
        ...env,
      }).map(([key, value]) => `--env=${key}=${value}`);
      const command = [...run, ...variables, id, '--', ...config.Entrypoint, ...args];
      const runner = startProcess('buildah', command, options);
      // Buildah ends at a signal, and passes none on.
      runner.stop = async (signal = 'SIGKILL') => {
        if (!runner.ended) process.kill(await lastDescendant(runner.child.pid), signal);
        return runner.exited;
      };
      started.push(runner);
      return runner;
    },
  };
}
