import { once } from 'node:events';
import { createServer } from 'node:http';
import { describe, expect, it, onTestFinished } from 'vitest';
import { SetupError, TracksideError } from '../../src/common/errors.js';
import { MAX_SNAPSHOT_BYTES } from '../../src/feed/limits.js';
import { FEED_NAMES, resolveFeed } from '../../src/sources/http/feeds.js';
import { LONGEST_WAIT_MS, retryAfterMs } from '../../src/sources/http/retry-after.js';
import { createHttpSource } from '../../src/sources/http/source.js';
import { recordingLog } from '../support/log.js';

/** A source whose feeds, one a path, are served by `reply(response, nthRequest, request)`. */
async function polling(reply, { paths = ['a'], headers, ...options } = {}) {
  const seen = { requests: 0 };
  const server = createServer((request, response) => reply(response, ++seen.requests, request));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const base = `http://me:secret%40@127.0.0.1:${server.address().port}`;
  const feeds = paths.map((name) => ({ name, url: `${base}/${name}?key=secret`, headers }));
  const log = recordingLog();
  const source = createHttpSource({ feeds, intervalMs: 10, log, ...options });
  const stop = new AbortController();
  const deliveries = source.deliveries(stop.signal)[Symbol.asyncIterator]();
  onTestFinished(async () => {
    await source.close();
    server.close().closeAllConnections();
  });
  return { source, log, seen, stop, next: async () => (await deliveries.next()).value };
}

describe('resolveFeed', () => {
  it.each([
    ['ACE', 'ace'],
    ['alerts', 'service-alerts'],
    ['https://me:secret@Example.test/rt/trips.pb?key=secret', 'example.test-trips.pb'],
    ['http://example.test/', 'example.test'],
    ['bart=https://example.test/rt?key=1', 'bart'],
  ])('names %s', (text, name) => expect(resolveFeed(text).name).toBe(name));

  it.each(FEED_NAMES)("knows the MTA's URL for %s", (name) => {
    const feed = resolveFeed(name);
    expect(resolveFeed(feed.url)).toEqual(feed);
    expect(resolveFeed(decodeURIComponent(feed.url)).name).toBe(feed.name);
  });

  it.each(['', 'abc', 'ftp://me:secret@example.test', 'x=ace', 'http://'])(
    'refuses "%s"',
    (text) => {
      expect(() => resolveFeed(text)).toThrow(/^(?!.*secret).*1234567, ace, bdfm/);
    },
  );
});

describe('the HTTP source', () => {
  it('sends credentials, and keeps them out of deliveries', async () => {
    const { source, next } = await polling((res, _, req) => res.end(req.headers.authorization));
    await source.open();
    const delivery = await next();
    expect(String(delivery.bytes)).toBe(`Basic ${btoa('me:secret@')}`);
    expect(delivery).toMatchObject({ feed: 'a', receivedAt: expect.any(Date) });
    expect(delivery.origin).toMatch(/^http:\/\/127.0.0.1:\d+\/a$/);
  });

  it.each(['', '<html>'])('delivers the reply "%s" as it is', async (body) => {
    const { source, next } = await polling((res) => res.end(body));
    await source.open();
    expect(String((await next()).bytes)).toBe(body);
  });

  it.each([401, 403, 404])('takes HTTP %i for a mistake in the set-up', async (status) => {
    const { source } = await polling((res) => res.writeHead(status).end());
    await expect(source.open()).rejects.toThrow(SetupError);
  });

  it.each([
    ['HTTP 503', (res) => res.writeHead(503).end(), {}],
    ['cannot be fetched', (res) => res.destroy(), {}],
    ['no whole answer', (res) => res.write('half'), { timeoutMs: 50 }],
    ['more than 32 MiB', (res) => res.write(Buffer.alloc(MAX_SNAPSHOT_BYTES + 1)), {}],
  ])('fails to open with "%s"', async (reason, reply, options) => {
    const { source } = await polling(reply, options);
    const error = await source.open().catch((error) => error);
    expect(error.constructor).toBe(TracksideError);
    expect(error.message).toContain(reason);
    expect(error.message).not.toContain('secret');
  });

  it('opens when only some feeds answer', async () => {
    const reply = (res, _, req) => res.writeHead(req.url.startsWith('/a') ? 500 : 200).end();
    const { source, next } = await polling(reply, { paths: ['a', 'b'] });
    await source.open();
    expect((await next()).feed).toBe('b');
  });

  it('logs an outage once, and its end', async () => {
    const reply = (res, n) => res.writeHead(n > 1 && n < 5 ? 404 : 200).end(`${n}`);
    const { source, log, next } = await polling(reply);
    await source.open();
    await next();
    expect(String((await next()).bytes)).toBe('5');
    await expect
      .poll(() => log.lines.filter((line) => !line.includes('skipped')))
      .toEqual([expect.stringMatching(/^warn.*404/), 'info: The feed a answers again.']);
  });

  it('keeps only the newest snapshot for a slow consumer', async () => {
    const { source, seen, log, next } = await polling((res, n) => n < 6 && res.end(`${n}`));
    await source.open();
    await next();
    await expect.poll(() => seen.requests).toBe(6);
    expect(String((await next()).bytes)).toBe('5');
    expect(log.lines).toEqual([expect.stringContaining('skipped')]);
  });

  it('ends in the middle of a fetch when told to', async () => {
    const { source, seen, stop, log, next } = await polling((res, n) => n === 1 && res.end());
    await source.open();
    await next();
    const pending = next();
    await expect.poll(() => seen.requests).toBe(2);
    stop.abort();
    expect(await pending).toBeUndefined();
    expect(log.lines).toEqual([]);
  });
});

describe('redirects', () => {
  const headers = { 'x-api-key': 'secret' };
  const echo = (res, req) => res.end(`${req.headers['x-api-key']} ${req.headers.authorization}`);
  const redirect = (res, location) => res.writeHead(302, { location }).end();

  async function elsewhere(reply) {
    const server = createServer((request, response) => reply(response, request));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close().closeAllConnections());
    return `http://127.0.0.1:${server.address().port}/`;
  }

  it('keep the key within its origin', async () => {
    const reply = (res, n, req) => (n === 1 ? redirect(res, '/moved') : echo(res, req));
    const { source, next } = await polling(reply, { headers });
    await source.open();
    expect(String((await next()).bytes)).toBe(`secret Basic ${btoa('me:secret@')}`);
  });

  it('take no key to another origin', async () => {
    const other = await elsewhere(echo);
    const { source, next } = await polling((res) => redirect(res, other), { headers });
    await source.open();
    expect(String((await next()).bytes)).toBe('undefined undefined');
  });

  it('do not let another origin choose where the key goes', async () => {
    let home;
    const other = await elsewhere((res) => redirect(res, `http://${home}/chosen`));
    const reply = (res, n, req) => {
      home = req.headers.host;
      return n === 1 ? redirect(res, other) : echo(res, req);
    };
    const { source, next } = await polling(reply, { headers });
    await source.open();
    expect(String((await next()).bytes)).toBe('undefined undefined');
  });

  it('say why the other origin had no key', async () => {
    const other = await elsewhere((res) => res.writeHead(401).end());
    const { source } = await polling((res) => redirect(res, other), { headers });
    await expect(source.open()).rejects.toThrow(/401\. It redirects to another origin/);
  });

  it.each([
    ['/again?key=secret', 'more than 20 times'],
    ['data:,secret', 'other than a plain http'],
    ['http://[secret', 'other than a plain http'],
  ])('to %s fail', async (location, reason) => {
    const { source } = await polling((res) => redirect(res, location));
    const { message } = await source.open().catch((error) => error);
    expect(message).toContain(reason);
    expect(message).not.toContain('secret');
  });
});

describe('conditional requests', () => {
  it.each([
    ['etag', 'if-none-match', 'W/"1"'],
    ['last-modified', 'if-modified-since', 'Thu, 08 Feb 2024 13:00:00 GMT'],
  ])('deliver nothing while the %s stands', async (validator, condition, value) => {
    const asked = [];
    const { source, log, next } = await polling((res, n, { headers }) => {
      asked.push([headers[condition], headers['cache-control']]);
      if (n === 1) res.writeHead(200, { [validator]: value }).end('first');
      else if (n < 4) res.writeHead(304).end();
      else if (n === 4) res.end('second');
    });
    await source.open();
    expect(String((await next()).bytes)).toBe('first');
    expect(String((await next()).bytes)).toBe('second');
    await expect.poll(() => asked.length).toBe(5);
    expect(asked).toEqual([undefined, value, value, value, undefined].map((v) => [v, undefined]));
    expect(log.lines).toEqual([]);
  });

  it('forget the tag of a reply that was cut short', async () => {
    const { source, next } = await polling((res, n, req) => {
      if (n > 1) return res.end(`${req.headers['if-none-match']}`);
      res.writeHead(200, { etag: '"1"' }).write('half', () => res.destroy());
    });
    await expect(source.open()).rejects.toThrow('cannot be fetched');
    expect(String((await next()).bytes)).toBe('undefined');
  });

  it('take a 304 that was not asked for as a failure', async () => {
    const { source } = await polling((res) => res.writeHead(304).end());
    await expect(source.open()).rejects.toThrow('HTTP 304');
  });
});

describe('Retry-After', () => {
  const date = 'Thu, 08 Feb 2024 13:00:00 GMT';

  it.each([
    ['120', 120_000],
    ['Thu, 08 Feb 2024 13:01:30 GMT', 90_000],
    ['Thu, 08 Feb 2024 12:00:00 GMT', 0],
    ['86400', LONGEST_WAIT_MS],
    ['-5', 0],
    ['soon', 0],
  ])('of %s is %i ms', (value, ms) => {
    expect(retryAfterMs(new Headers({ date, 'retry-after': value }))).toBe(ms);
  });

  it('holds back that feed alone, and then lets it go on', async () => {
    const times = [];
    const reply = (res, _, req) => {
      const isRefused = req.url.startsWith('/a') && times.push(performance.now()) === 1;
      res.writeHead(isRefused ? 429 : 200, { 'retry-after': '1' }).end();
    };
    const { source, log, next } = await polling(reply, { paths: ['a', 'b'] });
    await source.open();
    let others = 0;
    while ((await next()).feed === 'b') others++;
    expect(others).toBeGreaterThan(1);
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(1000);
    expect(log.lines[0]).toContain('HTTP 429, and is left alone for 1 s');
  });

  it('holds while the start is tried again', async () => {
    const { source, seen } = await polling((res) =>
      res.writeHead(503, { 'retry-after': 60 }).end(),
    );
    await expect(source.open()).rejects.toThrow('HTTP 503');
    await expect(source.open()).rejects.toThrow('HTTP 503');
    expect(seen.requests).toBe(1);
  });
});

it('tells how each feed stands, from the start', async () => {
  const reply = (res, _, { url, headers }) => {
    const status = url.startsWith('/b') ? 500 : headers['if-none-match'] ? 304 : 200;
    res.writeHead(status, { etag: '"1"' }).end();
  };
  const { source, next } = await polling(reply, { paths: ['a', 'b'] });
  expect(source.feeds()).toEqual([{ name: 'a' }, { name: 'b' }]);
  await source.open();
  const { receivedAt } = await next();
  expect(source.feeds()).toEqual([
    { name: 'a', answeredAt: receivedAt },
    { name: 'b', failure: expect.stringMatching(/^(?!.*secret).*HTTP 500/) },
  ]);
  void next();
  await expect.poll(() => source.feeds()[0].answeredAt > receivedAt).toBe(true);
});
