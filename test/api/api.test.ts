import Ajv from 'ajv';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { createTracker, decode } from '../../src/index.js';
import { simulate } from '../../src/simulator/simulate.js';
import { startService, trackside } from '../support/cli.js';
import { startFeedServer } from '../support/feed-server.js';
import { until } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { T0 } from '../support/snapshots.js';
import { both, poll, trip } from '../support/trips.js';

const ORIGIN = 'https://board.example';
const START = T0 + 7 * 3600;
const outages = [{ routeId: 'G', from: START + 120, until: START + 3600 }];
const SUBWAY = [
  ...simulate({ seed: 2, start: START, duration: 1260, interval: 60, feeds: ['g', 'l'], outages }),
].map((each) => ({ ...each, bytes: each.protobuf() }));

/** Starts `run` on these snapshots, and resolves when it has read them all. */
async function serving(snapshots, args, onFinished, alsoPolled = []) {
  const server = await startFeedServer();
  const names = [...new Set(snapshots.map(({ feed }) => feed))];
  for (const name of names) server.set(snapshots.find(({ feed }) => feed === name));
  const cwd = scratchFolder(onFinished);
  const polling = [...server.args(...names, ...alsoPolled), '--interval', '0.02', '--hold', '0'];
  const service = await startService(['run', ...polling, ...args], { cwd });
  onFinished(() => service.stop().finally(server.close));
  const ask = async (path, init) => {
    const reply = await fetch(service.url + path, init);
    return { status: reply.status, headers: reply.headers, body: await reply.json() };
  };
  for (const each of snapshots) {
    await server.serve(each);
    const timeOf = async () =>
      Date.parse(
        (await ask('/api/feeds')).body.feeds.find((feed) => feed.feed_id === each.feed).as_of,
      );
    await until(async () => (await timeOf()) === 1000 * decode(each.bytes).time, 'a snapshot');
  }
  return { ...service, ask };
}

describe('run --monitor', () => {
  const cleanups = [];
  let service;
  beforeAll(async () => {
    const finished = (cleanup) => cleanups.unshift(cleanup);
    service = await serving(SUBWAY, ['--monitor', '--cors', `${ORIGIN}/`], finished, ['dead']);
  });
  afterAll(async () => {
    for (const cleanup of cleanups) await cleanup();
  });
  const aStop = async () => (await service.ask('/api/routes/L')).body.directions[0].stops[5];

  it('answers for a stop as the library does, as of the newest snapshot', async () => {
    const tracker = await createTracker({ onWarning() {} });
    for (const { bytes, feed } of SUBWAY) await tracker.add(bytes, feed);
    const id = await aStop();
    const { body } = await service.ask(`/api/stops/${id}`);
    expect(Date.parse(body.as_of) / 1000).toBe(SUBWAY.at(-1).time);
    expect([body.next.length > 0, body.recent.length > 0]).toEqual([true, true]);
    expect(body).toEqual(tracker.stop(id));
  });

  it("gives a route's level, and its stops in the order of every trip", async () => {
    const { body } = await service.ask('/api/routes');
    expect(body.routes.map((route) => [route.route_id, route.level])).toEqual([
      // Its feed has been empty since the outage, which says nothing of the route.
      ['G', null],
      ['L', 'NORMAL'],
    ]);
    const { directions } = body.routes[1];
    expect(directions.map(({ direction }) => direction)).toEqual(['N', 'S']);
    for (const { stops, vehicles } of directions) {
      expect(vehicles.length).toBeGreaterThan(2);
      for (const update of decode(SUBWAY.at(-1).bytes, { details: true }).details.tripUpdates) {
        const places = update.stops
          .map(({ stopId }) => stops.indexOf(stopId))
          .filter((at) => at >= 0);
        expect(places).toEqual(places.toSorted((a, b) => a - b));
      }
    }
  });

  it('lists a feed that has never answered, with the reason', async () => {
    const { feeds } = (await service.ask('/api/feeds')).body;
    expect(feeds.map((feed) => [feed.feed_id, feed.status, feed.failure])).toEqual([
      ['dead', 'FAILING', expect.stringContaining('503')],
      ['g', 'OLD', null],
      ['l', 'OLD', null],
    ]);
  });

  it('gives only replies that its description has, field for field', async () => {
    const { body: described } = await service.ask('/api/openapi.json');
    const strict = JSON.parse(JSON.stringify(described), (_, value) =>
      value?.properties && value.type === 'object'
        ? { ...value, additionalProperties: false }
        : value,
    );
    const asked = [
      ['/api/stops/{id}', await aStop(), 200],
      ['/api/stops/{id}', 'no%20such', 404],
      ['/api/stops/{id}', '%FF', 400],
      ['/api/routes/{id}', 'L', 200],
      ['/api/routes/{id}', '__proto__', 404],
      ...['routes', 'events', 'feeds', 'openapi.json'].map((name) => [`/api/${name}`, '', 200]),
    ];
    expect(new Set(asked.map(([path]) => path))).toEqual(new Set(Object.keys(strict.paths)));
    for (const [path, id, expected] of asked) {
      const { status, body } = await service.ask(path.replace('{id}', id));
      const { schema } = strict.paths[path].get.responses[status].content['application/json'];
      const isValid = new Ajv().compile({ allOf: [schema], components: strict.components });
      isValid(body);
      expect([path, status, isValid.errors]).toEqual([path, expected, null]);
    }
    expect((await service.ask('/api/events')).body.events.length).toBeGreaterThan(0);
    expect((await service.ask('/api/stops/no%20such')).body.error).toMatch('"no such" is unknown');
  });

  it('lets only the origins of --cors read it, and nobody write', async () => {
    const allowed = async (origin, path = '/api/feeds') =>
      (await fetch(service.url + path, { headers: { origin } })).headers.get(
        'access-control-allow-origin',
      );
    expect(await allowed(ORIGIN)).toBe(ORIGIN);
    expect(await allowed('https://other.example')).toBeNull();
    expect(await allowed(ORIGIN, '/metrics')).toBeNull();
    expect((await fetch(`${service.url}/api/routes`, { method: 'POST' })).status).toBe(405);
  });
});

it("keeps two agencies' routes and stops apart, and claims no level without the monitor", async () => {
  const agency = (feed, stops) =>
    poll([trip(feed, 130, { stops })], both, { feed, until: 300 }).slice(1);
  const snapshots = [...agency('east', ['1', '2', '3']), ...agency('west', ['3', '2', '9'])];
  const { ask } = await serving(
    snapshots.sort((a, b) => a.time - b.time),
    [],
    onTestFinished,
  );
  expect(await ask('/api/routes/R')).toMatchObject({
    status: 409,
    body: { error: expect.stringMatching(/east(,| and) west/) },
  });
  expect((await ask('/api/routes/R?feed=west')).body).toMatchObject({
    level: null,
    directions: [{ stops: ['3', '2', '9'] }],
  });
  expect((await ask('/api/stops/2?feed=east')).body.next).toMatchObject([{ trip_id: 'east' }]);
  const events = await ask('/api/events', { headers: { origin: ORIGIN } });
  expect(events.body).toMatchObject({ is_monitored: false, events: [] });
  expect(events.headers.has('access-control-allow-origin')).toBe(false);
});

it('says so when it does not follow runs', async () => {
  const { ask } = await serving(SUBWAY.slice(0, 1), ['--no-stop-events'], onTestFinished);
  for (const path of ['/api/stops/G22N', '/api/routes', '/api/events']) {
    const { status, body } = await ask(path);
    expect([status, body.error]).toEqual([501, expect.stringContaining('does not follow runs')]);
  }
});

it('refuses a --cors that no browser would send', async () => {
  const { code, stderr } = await trackside(['run', '--cors', 'example.org/board']);
  expect([code, stderr]).toEqual([2, expect.stringContaining('--cors: expected * or an origin')]);
});
