import { describe, expect, it, onTestFinished } from 'vitest';
import { IN_FLIGHT, PUSH_CONCURRENCY } from '../../src/pipeline/limits.js';
import { createBodyReader, MAX_BODY_BYTES } from '../../src/sources/push/body.js';
import { readMessage } from '../../src/sources/push/message.js';
import { createPushSource } from '../../src/sources/push/source.js';
import { recordingLog } from '../support/log.js';

const SUBSCRIPTION = 'projects/p/subscriptions/sub';
const PUBLISHED = '2024-02-08T13:03:03.123Z';

const envelope = (message, first = {}) =>
  JSON.stringify({
    ...first,
    message: { data: btoa('bytes'), messageId: '7', publishTime: PUBLISHED, ...message },
    subscription: SUBSCRIPTION,
  });

describe('a pushed message', () => {
  const metadata = {
    'x-goog-pubsub-subscription-name': SUBSCRIPTION,
    'x-goog-pubsub-message-id': '7',
    'x-goog-pubsub-publish-time': PUBLISHED,
  };
  const read = (body, headers = {}, query = '') =>
    readMessage(Buffer.from(body), { headers, query: new URLSearchParams(query) });

  it.each([
    ['wrapped', envelope({ attributes: { feed_id: 'ace' } }), {}],
    ['wrapped, with a new field', envelope({ attributes: { feed_id: 'ace' } }, { new: 1 }), {}],
    [
      'wrapped, with broken lines',
      envelope({ data: 'Ynl0\nZXM=\n', attributes: { feed_id: 'ace' } }),
      {},
    ],
    ['unwrapped', 'bytes', { ...metadata, feed_id: 'ace', authorization: 'Bearer secret' }],
  ])('is the same %s', (_form, body, headers) => {
    expect(read(body, headers, 'feed=other')).toEqual({
      bytes: Buffer.from('bytes'),
      feed: 'ace',
      origin: 'sub message 7',
      receivedAt: new Date(PUBLISHED),
      attributes: { feed_id: 'ace' },
    });
  });

  it('is named by its subscription, and failing that by the query', () => {
    expect(read(envelope(), {}, 'feed=g').feed).toBe('sub');
    expect(read('bytes', metadata, 'feed=g').feed).toBe('sub');
    expect(read('bytes', {}, 'feed=g').feed).toBe('g');
  });

  it.each(['{"header":{},"entity":[{"id":"message"}]}', '\n{\x01"message"'])(
    'is not taken for an envelope in %j',
    (body) => {
      expect(read(body).bytes.toString()).toBe(body);
      expect(read(body)).not.toHaveProperty('failure');
    },
  );

  it.each([
    [envelope().slice(0, 30), 'its envelope is not valid JSON'],
    ['{"message":null}', 'its envelope has no data'],
    [envelope({ data: 5 }), 'its envelope has no data'],
    [envelope({ data: 'a*b' }), 'its data is not base64'],
  ])('keeps the whole body of %s', (body, failure) => {
    expect(read(body)).toMatchObject({ failure, bytes: Buffer.from(body) });
  });

  it("may be as large as Pub/Sub's limit, and is cut beyond it", () => {
    const ofSize = (size) => read(envelope({ data: Buffer.alloc(size).toString('base64') }));
    expect(ofSize(10 * 2 ** 20).bytes.length).toBe(10 * 2 ** 20);
    const { bytes, failure } = ofSize(10 * 2 ** 20 + 1);
    expect([bytes.length, failure]).toEqual([2 ** 20, expect.stringContaining('larger than')]);
  });
});

describe('reading bodies', () => {
  it('keeps little more than the limit of one', async () => {
    const body = await createBodyReader(() => Infinity)(Array(40).fill(Buffer.alloc(2 ** 20)));
    expect(body.length).toBe(MAX_BODY_BYTES + 2 ** 20);
  });

  it('bounds those that arrive together, and frees the room of one that breaks off', async () => {
    const readBody = createBodyReader(() => 10);
    let meanwhile = 'not read';
    async function* broken() {
      yield Buffer.alloc(8);
      meanwhile = await readBody([Buffer.alloc(2), Buffer.alloc(1)]);
      throw new Error('aborted');
    }
    await expect(readBody(broken())).rejects.toThrow('aborted');
    expect(meanwhile).toBeUndefined();
    expect(await readBody([Buffer.alloc(10)])).toHaveLength(10);
  });
});

describe('the push source', () => {
  function create(options) {
    const log = recordingLog();
    const source = createPushSource({ maxMessages: 9, maxBytes: 99, guards: [], log, ...options });
    const stop = new AbortController();
    onTestFinished(() => source.close());
    const deliveries = source.deliveries(stop.signal);
    const next = async () => (await deliveries.next()).value;
    const post = async (body, signal = new AbortController().signal) => {
      const request = { headers: {}, query: new URLSearchParams(), body: [Buffer.from(body)] };
      return (await source.receive({ ...request, signal })).status;
    };
    return { source, stop, log, next, post };
  }

  it.each([
    ['ack', 200],
    ['nack', 503],
  ])('waits for the start, and answers %s with %i', async (settle, status) => {
    const { next, post } = create();
    const answer = post(envelope());
    (await next())[settle]();
    expect(await answer).toBe(status);
  });

  it('takes as many large snapshots as a front end may send at once', async () => {
    const { source, next } = create({ maxMessages: IN_FLIGHT.messages, maxBytes: IN_FLIGHT.bytes });
    const data = Buffer.alloc(640 * 1024).toString('base64');
    const first = next();
    let arriving = 0;
    async function* slowly(messageId) {
      yield Buffer.from(envelope({ data, messageId }));
      arriving++;
      await expect.poll(() => arriving).toBe(PUSH_CONCURRENCY);
    }
    const answers = Array.from({ length: PUSH_CONCURRENCY }, (_, id) =>
      source.receive({
        headers: {},
        query: new URLSearchParams(),
        body: slowly(`${id}`),
        signal: new AbortController().signal,
      }),
    );
    const taken = [await first];
    while (taken.length < PUSH_CONCURRENCY) taken.push(await next());
    for (const delivery of taken) delivery.ack();
    expect(new Set((await Promise.all(answers)).map(({ status }) => status))).toEqual(
      new Set([200]),
    );
  });

  it('asks for redelivery when the start takes long', async () => {
    expect(await create({ startMs: 1 }).post(envelope())).toBe(503);
  });

  it.each([{ maxMessages: 1 }, { maxBytes: 5 }])(
    'when full by %j, takes nothing new, but lets a redelivery wait for the copy in hand',
    async (limit) => {
      const { next, post } = create(limit);
      const client = new AbortController();
      const first = post(envelope(), client.signal);
      const delivery = await next();
      client.abort();
      expect(await first).toBe(503);
      expect(delivery.quota.isFull()).toBe(true);

      const again = post(envelope({}, { deliveryAttempt: 2 }));
      expect(await post(envelope({ messageId: '8' }))).toBe(429);
      expect(delivery.quota.unsettled()).toBe(1);
      delivery.ack();
      expect(await again).toBe(200);
      expect([delivery.quota.isFull(), delivery.quota.unsettled()]).toEqual([false, 0]);
    },
  );

  it('ends a request at the deadline, and keeps its message', async () => {
    const { next, post } = create({ answerMs: 1 });
    const [status, delivery] = await Promise.all([post(envelope()), next()]);
    expect([status, delivery.quota.unsettled()]).toEqual([503, 1]);
  });

  it('says when it has to make up the name of a feed', async () => {
    const { next, post, log } = create();
    void post('bytes');
    expect((await next()).feed).toBe('push');
    expect(log.lines).toEqual([expect.stringContaining('?feed=NAME')]);
  });

  it('hands back at a stop what is not begun, and at the close what is not finished', async () => {
    const { source, stop, next, post } = create();
    const [finished, unfinished, unbegun] = ['a', 'b', 'c'].map((body) => post(body));
    const first = await next();
    await next();
    stop.abort();
    expect([await unbegun, await post('d'), await next()]).toEqual([503, 503, undefined]);
    first.ack();
    await source.close();
    expect([await finished, await unfinished]).toEqual([200, 503]);
  });
});
