import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { AccessDeniedError, SetupError, TracksideError } from '../../src/common/errors.js';
import { createDeadLetterTopic } from '../../src/sinks/dead-letters/topic.js';
import { Status } from '../../src/clients/pubsub/failures.js';
import { createPubSubSource } from '../../src/sources/pubsub/source.js';
import { recordingLog } from '../support/log.js';
import { startPubSub } from '../support/pubsub.js';
import { lacks } from '../support/tools.js';

const UNAVAILABLE = 14;
const IMPATIENT = { callMs: 500, silenceMs: 300, firstRetryMs: 10, lastRetryMs: 50, faultMs: 0 };

describe.skipIf(lacks('pubsub'))('Pub/Sub', () => {
  let pubsub, proxy, transport;
  beforeAll(async () => ({ proxy } = pubsub = await startPubSub({ isPrivate: true })));
  afterAll(() => pubsub.stop());
  beforeEach(() => {
    transport = undefined;
    proxy.mend();
    for (const [name, value] of Object.entries(pubsub.env)) vi.stubEnv(name, value);
  });

  async function backlog(count, bytes = 'snapshot') {
    const feed = await pubsub.createFeed('ace');
    for (let n = 0; n < count; n++) await pubsub.publish(feed.topic, bytes, { feed_id: 'ace' });
    return feed;
  }

  function sourceOf(subscriptions, options = {}) {
    const log = recordingLog();
    const limits = { maxMessages: 10, maxBytes: 1e6 };
    const source = createPubSubSource({ subscriptions, log, transport, ...limits, ...options });
    onTestFinished(() => source.close());
    return { source, log };
  }

  async function consume(subscriptions, options) {
    const { source, log } = sourceOf(subscriptions, options);
    await source.open();
    const stop = new AbortController();
    const got = [];
    const ended = (async () => {
      for await (const delivery of source.deliveries(stop.signal)) got.push(delivery);
    })();
    const received = (count) => expect.poll(() => got.length).toBe(count);
    return { source, log, stop, got, ended, received };
  }

  describe.each(['streaming', 'unary'])('by %s pull', (name) => {
    beforeEach(() => void (transport = name));

    it('flushes acks on close, and hands back the rest', async () => {
      const { subscription } = await backlog(3);
      const path = `projects/${pubsub.project}/subscriptions/${subscription}`;
      vi.stubEnv('GOOGLE_CLOUD_PROJECT', '');
      const { source, stop, got, ended, received } = await consume([path]);
      await received(3);
      expect(got[0]).toMatchObject({ feed: 'ace', bytes: Buffer.from('snapshot') });
      expect(got[0].receivedAt.getFullYear()).toBeGreaterThan(2020);
      stop.abort();
      await ended;
      got[0].ack();
      await source.close();
      expect(new Set(proxy.acked(subscription).map(({ id }) => id)).size).toBe(1);
      expect(proxy.nacked(subscription)).toHaveLength(2);
    });

    it.each([
      ['messages', { maxMessages: 6 }],
      ['bytes', { maxBytes: 600 }],
    ])('shares its %s, and holds leases while full', async (_, limit) => {
      // The emulator ignores a stream's limits, so a stream is offered only what fits.
      const count = transport === 'unary' ? 8 : 3;
      const feeds = [await backlog(count, 'x'.repeat(100)), await backlog(count, 'x'.repeat(100))];
      const names = feeds.map((feed) => feed.subscription);
      const timings = { faultMs: 0 };
      const { source, got, received } = await consume(names, { ...limit, timings });
      for (const name of names) {
        await expect.poll(() => proxy.extended(name).length).toBeGreaterThan(3);
        expect([proxy.delivered(name).length, proxy.nacked(name).length]).toEqual([3, 0]);
        const share = [(limit.maxMessages ?? 10) / 2, (limit.maxBytes ?? 1e6) / 2];
        expect(proxy.limits(name)).toEqual(transport === 'unary' ? [] : [share]);
      }
      expect(source.fault()).toBeUndefined();
      got[0].ack();
      if (transport === 'streaming') await pubsub.publish(feeds[0].topic, 'later');
      await received(7);
    });

    it('gets a nacked message again, and ends once idle', async () => {
      const { subscription } = await backlog(1);
      const { got, ended, received } = await consume([subscription], { idleEndMs: 2000 });
      await received(1);
      got[0].nack();
      await received(2);
      got[1].ack();
      await ended;
      expect(got[1].origin).toBe(got[0].origin);
    });

    it('sends an ack again when Pub/Sub is briefly unavailable', async () => {
      const { subscription } = await backlog(1);
      const { got, received } = await consume([subscription]);
      await received(1);
      proxy.refuse('Acknowledge', UNAVAILABLE);
      got[0].ack();
      await expect.poll(() => proxy.route('Acknowledge')).toContain(subscription);
      proxy.mend();
      await expect.poll(() => proxy.acked(subscription)).toHaveLength(1);
    });

    it('warns of an ack that it gives up', async () => {
      const { subscription } = await backlog(1);
      const { log, got, received } = await consume([subscription], { timings: { callMs: 500 } });
      await received(1);
      proxy.refuse('Acknowledge', UNAVAILABLE);
      got[0].ack();
      await expect.poll(() => log.lines.join()).toContain('cannot be reached');
    });

    it('reports a stall while it is full', async () => {
      const { subscription } = await backlog(1);
      const { source, received } = await consume([subscription], {
        timings: IMPATIENT,
        maxMessages: 1,
      });
      await received(1);
      proxy.stall();
      await expect.poll(() => source.fault()).toContain('cannot be reached');
      proxy.mend();
      await expect.poll(() => source.fault()).toBeUndefined();
    });

    it('reports a stall and outlasts it without a nack', async () => {
      const { topic, subscription } = await backlog(1);
      const { source, received } = await consume([subscription], { timings: IMPATIENT });
      await received(1);
      proxy.stall();
      await expect.poll(() => source.fault()).toContain('cannot be reached');
      await pubsub.publish(topic, 'later');
      proxy.mend();
      await received(2);
      await expect.poll(() => source.fault()).toBeUndefined();
      expect(proxy.nacked(subscription)).toEqual([]);
    });

    it('carries on with a subscription that is deleted and made again', async () => {
      const { topic, subscription } = await backlog(0);
      const { source, received } = await consume([subscription], { timings: IMPATIENT });
      await pubsub.client.subscription(subscription).delete();
      await expect.poll(() => source.fault()).toContain('does not exist');
      await pubsub.client.createSubscription(topic, subscription);
      proxy.cut();
      await pubsub.publish(topic, 'later');
      await received(1);
    });

    it('closes while Pub/Sub is silent', async () => {
      const { subscription } = await backlog(1);
      const timings = { callMs: 3_600_000, closeMs: 50 };
      const { source, log, received } = await consume([subscription], { timings });
      await received(1);
      proxy.stall();
      await source.close();
      expect(log.lines).toEqual([expect.stringContaining('did not confirm')]);
    });

    it('names the subscription in the routing header', async () => {
      const { subscription } = await backlog(1);
      await (await consume([subscription])).received(1);
      const route = `subscription=projects%2F${pubsub.project}%2Fsubscriptions%2F${subscription}`;
      expect(proxy.route('GetSubscription')).toBe(route);
      expect(proxy.route(transport === 'unary' ? 'Pull' : 'StreamingPull')).toBe(route);
    });

    it('outlasts a restart of the emulator', async () => {
      const { topic, subscription } = await backlog(1);
      const { source, got, received } = await consume([subscription], { timings: IMPATIENT });
      await received(1);
      await pubsub.restart();
      await expect.poll(() => source.fault()).toContain('does not exist');
      await pubsub.client.createTopic(topic);
      await pubsub.client.createSubscription(topic, subscription);
      await pubsub.publish(topic, 'later');
      await expect.poll(() => String(got.at(-1).bytes)).toBe('later');
      await expect.poll(() => source.fault()).toBeUndefined();
    });
  });

  describe('a stream', () => {
    beforeEach(() => void (transport = 'streaming'));
    const opened = (name, count) =>
      expect.poll(() => proxy.limits(name).length).toBeGreaterThanOrEqual(count);

    it('asks for the room that is left each time it is ended, then for all again', async () => {
      const { topic, subscription } = await backlog(0);
      const { got, log, received } = await consume([subscription], {
        maxMessages: 3,
        maxBytes: 100,
      });
      for (const count of [1, 2, 3]) {
        await opened(subscription, count);
        await pubsub.publish(topic, 'ten bytes.');
        await received(count);
        proxy.endStreams(UNAVAILABLE);
      }
      // The leases outlive their streams. Each is set on receipt, and then renewed.
      const renewals = ({ id }) => proxy.extended(subscription).filter((each) => each.id === id);
      for (const message of proxy.delivered(subscription)) {
        await expect.poll(() => renewals(message).length).toBeGreaterThan(2);
      }
      expect(proxy.limits(subscription)).toEqual([
        [3, 100],
        [2, 90],
        [1, 80],
      ]);
      got[0].ack();
      await opened(subscription, 4);
      expect(proxy.limits(subscription)[3]).toEqual([1, 80]);
      for (const delivery of got) delivery.ack();
      await expect.poll(() => proxy.limits(subscription).at(-1)).toEqual([3, 100]);
      await pubsub.publish(topic, 'ten bytes.');
      await received(4);
      expect([got.length, proxy.nacked(subscription), log.lines]).toEqual([4, [], []]);
    });

    it('is no fault when quiet', async () => {
      const { subscription } = await backlog(1);
      const { got, log } = await consume([subscription], { timings: { silenceMs: 300 } });
      await opened(subscription, 4);
      expect([got.length, log.lines]).toEqual([1, []]);
    });

    it('is replaced when it stalls', async () => {
      const { topic, subscription } = await backlog(1);
      const timings = { ...IMPATIENT, silenceMs: 1500 };
      const { received } = await consume([subscription], { timings });
      await received(1);
      proxy.freezeStreams();
      await opened(subscription, 2);
      await pubsub.publish(topic, 'later');
      await received(2);
      expect(proxy.nacked(subscription)).toEqual([]);
    });

    it('is a fault while it is refused', async () => {
      const { subscription } = await backlog(0);
      proxy.refuse('StreamingPull', UNAVAILABLE);
      const { source } = await consume([subscription], {
        timings: { faultMs: 1000 },
      });
      await expect.poll(() => source.fault()).toContain('cannot be reached');
      proxy.mend();
      await expect.poll(() => source.fault()).toBeUndefined();
    });
  });

  it('uses no stream with an emulator, unless told to', async () => {
    const { subscription } = await backlog(1);
    await (await consume([subscription])).received(1);
    expect(proxy.limits(subscription)).toEqual([]);
  });

  it('says what is missing', async () => {
    await expect(sourceOf(['absent']).source.open()).rejects.toThrow(/absent does not exist/);
    await expect(createDeadLetterTopic({ topic: 'absent' }).open()).rejects.toThrow(SetupError);
    vi.stubEnv('GOOGLE_CLOUD_PROJECT', '');
    await expect(sourceOf(['absent']).source.open()).rejects.toThrow(/GOOGLE_CLOUD_PROJECT/);
  });

  it('looks for credentials only when there is no emulator', async () => {
    const { subscription } = await backlog(0);
    vi.stubEnv('GOOGLE_APPLICATION_CREDENTIALS', '/no/such/key.json');
    await expect(sourceOf([subscription]).source.open()).resolves.toBeUndefined();
    vi.stubEnv('PUBSUB_EMULATOR_HOST', '');
    await expect(sourceOf([subscription]).source.open()).rejects.toThrow(/No usable.*credentials/);
  });

  it('needs only the permission to pull', async () => {
    const { subscription } = await backlog(1);
    proxy.refuse('GetSubscription', Status.PERMISSION_DENIED);
    await (await consume([subscription])).received(1);
    proxy.grant();
    await expect(sourceOf([subscription]).source.open()).rejects.toThrow('roles/pubsub.subscriber');
  });

  it('checks its access at the start, and takes no message for that', async () => {
    const { topic, subscription } = await backlog(1);
    const open = (...more) => sourceOf([subscription, ...more]).source.open();
    proxy.grant();
    await expect(open()).rejects.toThrow(AccessDeniedError);
    await expect(open('absent')).rejects.toThrow('absent does not exist');
    await expect(createDeadLetterTopic({ topic }).open()).rejects.toThrow(AccessDeniedError);
    proxy.refuse('GetSubscription', Status.PERMISSION_DENIED);
    await expect(open()).rejects.toThrow('or there is no such subscription');
    proxy.grant('pubsub.subscriptions.consume');
    await open();
    expect(proxy.delivered(subscription)).toEqual([]);
  });

  it('can be opened again after Pub/Sub was unreachable', async () => {
    const { source } = sourceOf([(await backlog(0)).subscription]);
    proxy.refuse('GetSubscription', UNAVAILABLE);
    expect((await source.open().catch((error) => error)).constructor).toBe(TracksideError);
    proxy.mend();
    await expect(source.open()).resolves.toBeUndefined();
  });

  it.each(['broken', ''])('takes back the dead letter "%s" as it first came', async (text) => {
    const { topic, subscription } = await backlog(0);
    const letters = createDeadLetterTopic({ topic });
    const delivery = { bytes: Buffer.from(text), feed: 'g', receivedAt: new Date(1e12) };
    await letters.open();
    await letters.keep({
      delivery: { ...delivery, origin: 'here', attributes: { colour: 'green' } },
      reason: 'cut short',
      refusedRows: [],
    });
    await letters.close();
    const { got, received } = await consume([subscription]);
    await received(1);
    expect(got[0]).toMatchObject(delivery);
    expect(got[0].attributes).toMatchObject({ colour: 'green', trackside_reason: 'cut short' });
  });
});
