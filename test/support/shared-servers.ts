/** Servers that are slow to start run once for all test files, from when the first one asks. */
import { once } from 'node:events';
import { createServer } from 'node:http';

/** Each resolves to `{ port, stop }`. They are loaded on demand, because their clients are heavy. */
const LAUNCHERS = {
  pubsub: async () => (await import('./pubsub.js')).launchEmulator(),
  postgres: async () => (await import('./postgres.js')).launchPostgres(),
  s3: async () => (await import('./s3.js')).launchCeph(),
  opensearch: async () => (await import('./elasticsearch/opensearch.js')).launchOpenSearch(),
};

/** Vitest's global set-up. It answers `GET /NAME` with the port of that server. */
export default async function shareServers() {
  const launched = new Map();
  const registry = createServer((request, response) => {
    const name = request.url.slice(1);
    if (!Object.hasOwn(LAUNCHERS, name)) return response.writeHead(404).end('no such server');
    if (!launched.has(name)) launched.set(name, LAUNCHERS[name]());
    launched.get(name).then(
      ({ port }) => response.end(String(port)),
      (error) => response.writeHead(500).end(error.message),
    );
  });
  await once(registry.listen(0, '127.0.0.1'), 'listening');
  process.env.TEST_SHARED_SERVERS = `http://127.0.0.1:${registry.address().port}`;

  return async () => {
    registry.close();
    const results = await Promise.allSettled(launched.values());
    await Promise.all(results.map(({ value }) => value?.stop()));
  };
}

/** The run's one server of this kind. Outside vitest, as in a benchmark, it is a private one. */
export async function sharedServer(name) {
  const registry = process.env.TEST_SHARED_SERVERS;
  if (!registry) return LAUNCHERS[name]();
  const reply = await fetch(`${registry}/${name}`, { headers: { connection: 'close' } });
  const text = await reply.text();
  if (!reply.ok) throw new Error(`The shared ${name} did not start: ${text}`);
  function refuse() {
    throw new Error(`Other tests use this ${name}. Start your own with { isPrivate: true }.`);
  }
  return { port: Number(text), start: refuse, crash: refuse, async stop() {} };
}
