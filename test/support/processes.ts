import { execFileSync, spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { delimiter, join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';

export function findOnPath(command, alsoIn = []) {
  return [...(process.env.PATH ?? '').split(delimiter), ...alsoIn]
    .map((folder) => join(folder, command))
    .find((path) => existsSync(path));
}

/**
 * Each of vitest's workers has ports of its own, below those that the system gives to outgoing
 * connections. So nothing in a run takes a port between its choice and the start of its server.
 */
const OWN_PORTS = 1000;
const FIRST_PORT = 20_000 + OWN_PORTS * (Number(process.env.VITEST_POOL_ID ?? 0) % 12);
let portsTried = randomInt(OWN_PORTS);

async function isFree(port) {
  const server = createServer().listen(port, '127.0.0.1');
  try {
    await once(server, 'listening');
  } catch (error) {
    if (error.code === 'EADDRINUSE') return false;
    throw error;
  }
  await new Promise((resolve) => server.close(resolve));
  return true;
}

/** The port after it is free too, for a server that takes both. */
export async function freePort() {
  for (;;) {
    const port = FIRST_PORT + ((2 * portsTried++) % OWN_PORTS);
    if ((await isFree(port)) && (await isFree(port + 1))) return port;
  }
}

/** Polls until `check` gives something truthy, and returns that. Works outside vitest too. */
export async function until(check, what, timeoutMs = 90_000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const value = await check();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}`);
    await delay(25);
  }
}

/** Options of `spawn` for a server that refuses to run as root. */
export function unprivileged() {
  if (process.getuid() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

const running = new Set();
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** Starts a process that collects its output and cannot outlive this one. */
export function startProcess(command, args, options = {}) {
  const child = spawn(command, args, options);
  running.add(child);
  const handle = {
    child,
    stdout: '',
    stderr: '',
    ended: false,
    /** Resolves to the exit code, or to the signal that ended it. */
    exited: once(child, 'close').then(([code, signal]) => {
      running.delete(child);
      handle.ended = true;
      return code ?? signal;
    }),
    stop(signal = 'SIGKILL') {
      child.kill(signal);
      return handle.exited;
    },
    /** On a busy machine, a process's threads can run on for a while after the signal. */
    async freeze() {
      child.kill('SIGSTOP');
      const state = () => runProcess('ps', ['-o', 'stat=', '-p', String(child.pid)]);
      await until(async () => (await state()).stdout.includes('T'), `${command} to stop`);
    },
    printed: (pattern, timeoutMs) =>
      until(
        () => {
          const match = pattern.exec(handle.stderr + handle.stdout);
          if (!match && handle.ended) {
            throw new Error(`${command} ended early:\n${handle.stderr}${handle.stdout}`);
          }
          return match;
        },
        `${command} to print ${pattern}`,
        timeoutMs,
      ),
  };
  child.stdout?.setEncoding('utf8').on('data', (text) => (handle.stdout += text));
  child.stderr?.setEncoding('utf8').on('data', (text) => (handle.stderr += text));
  return handle;
}

export async function runProcess(command, args, options = {}) {
  const handle = startProcess(command, args, options);
  handle.child.stdin?.end();
  const code = await handle.exited;
  return { code, stdout: handle.stdout, stderr: handle.stderr };
}
