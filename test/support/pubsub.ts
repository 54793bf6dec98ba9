import { randomUUID } from 'node:crypto';
import { PubSub } from '@google-cloud/pubsub';
import { freePort, startProcess } from './processes.js';
import { startPubSubProxy } from './pubsub-proxy.js';
import { sharedServer } from './shared-servers.js';
import { tools } from './tools.js';

/** Tests end before the optimising compiler pays for itself. Benchmarks keep the defaults. */
const JAVA_FLAGS = process.env.VITEST ? ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'] : [];

export async function launchEmulator() {
  const port = await freePort();
  const args = [...JAVA_FLAGS, '-jar', tools.pubsub.path, '--host=127.0.0.1', `--port=${port}`];
  let emulator;
  async function start() {
    emulator = startProcess('java', args);
    await emulator.printed(/Server started/);
  }
  await start();
  const stop = () => emulator.stop();
  return { port, start, crash: stop, stop };
}

/**
 * A project of its own on Google's emulator. Whoever uses `env` reaches it through `proxy`;
 * `client` goes direct.
 *
 * @param isPrivate For a test that restarts the emulator.
 */
export async function startPubSub({ isPrivate = false } = {}) {
  process.env.METADATA_SERVER_DETECTION = 'none';
  const emulator = await (isPrivate ? launchEmulator() : sharedServer('pubsub'));
  const project = `test-${randomUUID().slice(0, 8)}`;
  const host = `127.0.0.1:${emulator.port}`;
  const proxy = await startPubSubProxy(host);
  const client = new PubSub({ projectId: project, apiEndpoint: host, emulatorMode: true });
  let feeds = 0;

  return {
    project,
    /** The emulator itself, for measuring without the proxy. */
    host,
    env: {
      PUBSUB_EMULATOR_HOST: proxy.host,
      GOOGLE_CLOUD_PROJECT: project,
      METADATA_SERVER_DETECTION: 'none',
    },
    client,
    proxy,
    /** Creates a topic and its subscription, and gives their short names, which are unique. */
    async createFeed(name, subscriptionOptions = {}) {
      const topic = `feed-${name}-${++feeds}`;
      const subscription = `${topic}-sub`;
      await client.createTopic(topic);
      await client.createSubscription(topic, subscription, subscriptionOptions);
      return { topic, subscription };
    },
    /** Resolves to the message's id. */
    publish: (topic, bytes, attributes = {}) =>
      client
        .topic(topic, { batching: { maxMessages: 1 } })
        .publishMessage({ data: Buffer.from(bytes), attributes }),
    /** Kills the emulator and starts an empty one on the same port. */
    async restart() {
      await emulator.crash();
      await emulator.start();
    },
    async stop() {
      // Or the emulator would keep their messages, and push to ports that other servers may get.
      const [subscriptions] = await client.getSubscriptions();
      await Promise.all(subscriptions.map((subscription) => subscription.delete()));
      await client.close();
      await proxy.stop();
      await emulator.stop();
    },
  };
}
