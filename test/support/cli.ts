import { fileURLToPath } from 'node:url';
import { runProcess, startProcess } from './processes.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const MAIN = `${ROOT}dist/cli/main.js`;

/** The built program, with none of the developer's own settings. */
const invocation = (args, { env, nodeFlags = [], ...options } = {}) => [
  process.execPath,
  [...nodeFlags, MAIN, ...args],
  {
    ...options,
    env: {
      PATH: process.env.PATH,
      METADATA_SERVER_DETECTION: 'none',
      AWS_EC2_METADATA_DISABLED: 'true',
      // Node.js 22.1 and later then compile each module once, not once a command.
      NODE_COMPILE_CACHE: `${ROOT}node_modules/.cache/node`,
      ...env,
    },
  },
];

export const trackside = (args, options) => runProcess(...invocation(args, options));

export const startTrackside = (args, options) => startProcess(...invocation(args, options));

export const jsonLines = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

/** Starts a command that serves, on a free port, and waits until it is ready. */
export async function startService(args, options) {
  const service = startTrackside([...args, '--port', '0'], options);
  const [, url] = await service.printed(/serving on (http:\/\/[\d.:]+)/);
  const get = async (path) => {
    const reply = await fetch(url + path);
    return { status: reply.status, body: await reply.text() };
  };
  /** The sum of the series whose name and labels contain all these parts. */
  const metric = async (name, ...labels) =>
    (await get('/metrics')).body
      .split('\n')
      .filter((line) => line.split(/[{ ]/)[0] === name && labels.every((l) => line.includes(l)))
      .reduce((total, line) => total + Number(line.split(' ').at(-1)), 0);
  return Object.assign(service, { url, get, metric });
}
