/** Carries out a Dockerfile without Docker. It knows only what ours uses, and refuses the rest. */
import { cpSync, existsSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { ROOT } from '../support/cli.js';
import { runProcess } from '../support/processes.js';

const linesOf = (name) =>
  readFileSync(join(ROOT, name), 'utf8')
    .replaceAll('\\\n', ' ')
    .split('\n')
    .filter((line) => line.trim() && !line.startsWith('#'));

export const instructions = linesOf('Dockerfile').map((line) => /^(\w+) +(.*)/.exec(line).slice(1));

/** What the last instruction of this kind says. */
export const setting = (kind) => instructions.findLast(([name]) => name === kind)[1];

export const imageEnv = Object.fromEntries(
  setting('ENV')
    .split(' ')
    .map((pair) => pair.split('=')),
);

/** Copies what .dockerignore lets through. */
export function copyContext(folder) {
  const [first, ...exceptions] = linesOf('.dockerignore');
  if (first !== '*' || !exceptions.every((line) => /^![\w./-]+$/.test(line))) {
    throw new Error('Expected .dockerignore to be *, then plain paths after !');
  }
  for (const path of exceptions.map((line) => line.slice(1))) {
    if (!existsSync(join(ROOT, path))) continue;
    cpSync(join(ROOT, path), join(folder, path), { recursive: true });
  }
}

function copy(words, context, stages, workdir) {
  const from = /^--from=(.*)/.exec(words[0])?.[1];
  const target = words.at(-1);
  for (const name of words.slice(from ? 1 : 0, -1)) {
    const source = join(from ? stages.get(from) : context, name);
    const into = statSync(source).isFile() && target.endsWith('/') ? basename(source) : '';
    cpSync(source, join(workdir, target, into), { recursive: true, verbatimSymlinks: true });
  }
}

export async function run(command, cwd, buildArguments = {}) {
  // Under `npm test`, npm's variables and PATH would lead back to the checkout's packages.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(NODE_ENV|npm_(?!config_(registry|cache|userconfig)$))/.test(name),
  );
  const PATH = process.env.PATH.split(':')
    .filter((folder) => !folder.endsWith('node_modules/.bin'))
    .join(':');
  const env = {
    ...Object.fromEntries(inherited),
    PATH,
    npm_config_prefer_offline: 'true',
    ...buildArguments,
  };
  const { code, stdout, stderr } = await runProcess('sh', ['-c', command], { cwd, env });
  if (code !== 0) throw new Error(`RUN ${command} failed:\n${stdout}${stderr}`);
}

/** Each stage gets a folder as its root. Resolves to the last stage's root and working folder. */
export async function buildByHand(folder) {
  const context = join(folder, 'context');
  copyContext(context);
  const stages = new Map();
  let root, workdir;
  for (const [kind, text] of instructions) {
    if (kind === 'FROM') {
      root = workdir = join(folder, `stage-${stages.size}`);
      stages.set(text.split(' AS ')[1] ?? relative(folder, root), root);
    } else if (kind === 'WORKDIR') {
      workdir = join(root, text);
      mkdirSync(workdir, { recursive: true });
    } else if (kind === 'COPY') {
      copy(text.split(/ +/), context, stages, workdir);
    } else if (kind === 'RUN') {
      await run(text, workdir);
    } else if (!['ARG', 'ENV', 'USER', 'EXPOSE', 'ENTRYPOINT', 'CMD'].includes(kind)) {
      throw new Error(`Cannot carry out ${kind}`);
    }
  }
  return { root, workdir };
}
