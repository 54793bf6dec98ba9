// Compiles src into dist, beside the files that the program reads at run time (Lua, the page).
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, mkdirSync, realpathSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';

function node(...args) {
  const { status } = spawnSync(process.execPath, args, { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

function findCompiler() {
  try {
    return createRequire(import.meta.url).resolve('typescript/bin/tsc');
  } catch (error) {
    if (error.code !== 'MODULE_NOT_FOUND') throw error;
    console.error('Trackside cannot be built without its dev dependencies. Run `npm ci` first.');
    process.exit(1);
  }
}

function build() {
  const compiler = findCompiler();
  rmSync('dist', { recursive: true, force: true });
  // `npm run typecheck` checks types; skipping them here keeps installation quick.
  node(compiler, '--noCheck');
  cpSync('src', 'dist', { recursive: true, filter: (path) => !path.endsWith('.ts') });
  chmodSync('dist/cli/main.js', 0o755);
}

/**
 * To install a git URL, npm runs `npm install` in a clone, and then packs the clone. Each step runs
 * this script. Under `npm install -g` the first step is global too, by a fault of npm's. It installs
 * no compiler, and it replaces the package's folder, and the dependencies already in it, with a link
 * to the clone. So the first run undoes the link, and the second builds and puts the dependencies back.
 */
function buildInGlobalClone({ npm_config_global_prefix: prefix, npm_execpath: npm }) {
  const target = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules/trackside');
  if (existsSync(target) && realpathSync(target) === realpathSync('.')) {
    rmSync(target);
    mkdirSync(target);
    return;
  }
  node(npm, 'ci', '--global=false', '--include=dev', '--ignore-scripts');
  build();
  node(npm, 'prune', '--global=false', '--omit=dev', '--ignore-scripts');
  const dependencies = join(target, 'node_modules');
  rmSync(dependencies, { recursive: true, force: true });
  cpSync('node_modules', dependencies, { recursive: true, verbatimSymlinks: true });
}

const isGlobalClone =
  process.env.npm_config_global === 'true' && /^git-clone/.test(basename(process.cwd()));
if (isGlobalClone) buildInGlobalClone(process.env);
else build();
