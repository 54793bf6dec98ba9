import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MINUTE } from '../../src/common/time.js';
import { simulate } from '../../src/simulator/simulate.js';
import { startService } from '../../test/support/cli.js';
import { startFeedServer } from '../../test/support/feed-server.js';
import { until } from '../../test/support/processes.js';
import { percentile, report, times, timeTrackside, type Bench } from './measure.js';

const START = Date.parse('2025-01-15T07:00-05:00') / 1000;
const WARM_UP = 62 * MINUTE;
const ROUNDS = 8;
/** Live, a round of snapshots comes every 30 s. */
const ROUND_MS = 4000;
const REQUESTS_PER_SECOND = 200;

type Service = Awaited<ReturnType<typeof startService>>;

/** `run --monitor` on the whole simulated subway, with an hour of calls in its memory. */
export async function benchApi({ runs, scratch }: Bench): Promise<void> {
  const rounds = roundsOfSnapshots();
  const server = await startFeedServer();
  const first = rounds.next().value;
  first.forEach(server.set);
  const db = join(scratch, 'api.duckdb');
  const polling = [...server.args(...first.map(({ feed }) => feed)), '--interval', '0.1'];
  const service = await startService(['run', ...polling, '--monitor', '--hold', '0', '--out', db]);
  const serveRound = (): Promise<unknown> => Promise.all(rounds.next().value.map(server.serve));
  for (let time = 0; time < WARM_UP; time += 30) await serveRound();
  const { routes } = JSON.parse((await service.get('/api/routes')).body);
  const stops: string[] = routes.flatMap(({ directions }) => directions[0].stops);

  const delays = { idle: [] as number[], asked: [] as number[] };
  const latencies: number[] = [];
  const stored = (): Promise<number> =>
    service.metric('trackside_rows_written_total', 'stop_events');
  for (let round = 0; round < 2 * ROUNDS * runs; round++) {
    const isAsked = round % 2 === 1;
    const load = isAsked ? ask(service, stops, latencies) : sleep(ROUND_MS);
    await sleep(ROUND_MS / 8);
    const before = await stored();
    await serveRound();
    const fetchedAt = performance.now();
    await until(async () => (await stored()) > before, 'stop events');
    delays[isAsked ? 'asked' : 'idle'].push(performance.now() - fetchedAt);
    await load;
  }
  await service.stop();
  server.close();

  const sql = `FROM stop_events WHERE stop_id = '${stops[10]}' ORDER BY arrived_at DESC LIMIT 30`;
  const queries: number[] = [];
  for (let run = 0; run < runs; run++)
    queries.push(1000 * (await timeTrackside(['query', '--db', db, sql])).seconds);
  const ms = (samples: number[], rank = 50): string => `${percentile(samples, rank).toFixed(1)} ms`;
  const share = percentile(queries, 50) / percentile(latencies, 50);
  report('trackside query', ms(queries));
  report(
    '/api/stops/ID',
    `median ${ms(latencies)}`,
    `1/${share.toFixed(0)} of the query`,
    `99th percentile ${ms(latencies, 99)}`,
  );
  report(
    'From a poll to its stop events',
    `${ms(delays.idle)} idle`,
    `${ms(delays.asked)} at ${REQUESTS_PER_SECOND} requests a second`,
    times(percentile(delays.asked, 50) / percentile(delays.idle, 50)),
  );
}

/** One snapshot of each feed at a time. */
function* roundsOfSnapshots(): Generator<{ feed: string; bytes: Uint8Array }[], never> {
  const round = new Map<string, Uint8Array>();
  for (const snapshot of simulate({ seed: 1, start: START, duration: Infinity })) {
    if (round.has(snapshot.feed)) {
      yield Array.from(round, ([feed, bytes]) => ({ feed, bytes }));
      round.clear();
    }
    round.set(snapshot.feed, snapshot.protobuf());
  }
  throw new Error('The simulation has ended.');
}

/** Each request is sent on time, whether or not the earlier ones have been answered. */
async function ask(service: Service, stops: string[], latencies: number[]): Promise<void> {
  const requests = Array.from(
    { length: (REQUESTS_PER_SECOND * ROUND_MS) / 1000 },
    async (_, at) => {
      await sleep((1000 * at) / REQUESTS_PER_SECOND);
      const sentAt = performance.now();
      const { status } = await service.get(`/api/stops/${stops[at % stops.length]}`);
      if (status !== 200) throw new Error(`The API answered ${status}.`);
      latencies.push(performance.now() - sentAt);
    },
  );
  await Promise.all(requests);
}
