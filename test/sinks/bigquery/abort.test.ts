import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, it, onTestFinished, vi } from 'vitest';
import { createBigQueryClient } from '../../../src/clients/bigquery/client.js';
import { createBigQuerySink } from '../../../src/sinks/bigquery/sink.js';
import { createBigQueryEngine } from '../../../src/tools/compare/bigquery.js';
import { sample, SAMPLES } from '../samples.js';
import { TARGET } from './support.js';

/** A server that sends `start` and no more. Gives the sockets that have carried a request. */
async function stalledServer(start = '') {
  const sockets = [];
  const server = createServer((socket) => {
    socket.on('error', () => {});
    socket.once('data', () => {
      sockets.push(socket);
      socket.write(start);
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  vi.stubEnv('BIGQUERY_EMULATOR_HOST', `127.0.0.1:${server.address().port}`);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return sockets;
}

const expectClosed = (sockets) =>
  expect.poll(() => sockets.map(({ closed }) => closed), { timeout: 3000 }).toEqual([true]);

it.each([
  ['no reply', ''],
  ['half a reply', 'HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n{'],
])('closes the socket of an insert that gets %s', async (_name, start) => {
  const sockets = await stalledServer(start);
  const sink = createBigQuerySink({ ...TARGET, requestTimeoutMs: 1500 });
  const { deferred } = await sink.write(SAMPLES, [sample(1)]);
  expect(deferred.cause.message).toContain('gave no answer');
  await expectClosed(sockets);
});

it('closes the socket of a comparison query that is stopped', async () => {
  const [sockets, stop] = [await stalledServer(), new AbortController()];
  const engine = createBigQueryEngine(TARGET, stop.signal);
  const outcome = engine.query('SELECT 1', {}, {}).catch((error) => error.message);
  await expect.poll(() => sockets.length, { timeout: 10_000 }).toBe(1);
  stop.abort();
  await expectClosed(sockets);
  expect(await outcome).toMatch(/^Stopped/);
});

it('refuses more calls while many that it could not close still hang', async () => {
  vi.stubEnv('BIGQUERY_EMULATOR_HOST', '127.0.0.1:1');
  onTestFinished(() => vi.unstubAllEnvs());
  const call = createBigQueryClient(TARGET.project, { timeoutMs: 1 });
  let end;
  const hanging = new Promise((resolve) => (end = resolve));
  await Promise.allSettled(Array.from({ length: 32 }, () => call(() => hanging)));
  await expect(call(async () => 'answer')).rejects.toThrow('32 earlier requests still hang');
  end();
  await expect.poll(() => call(async () => 'answer').catch(String)).toBe('answer');
});
