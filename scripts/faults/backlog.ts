/** How many tracks change when a whole backlog comes in random order, with no other fault. */
import { renderProtobuf } from '../../src/simulator/protobuf.js';
import type { Report } from '../../src/simulator/report.js';
import { simulate } from '../../src/simulator/simulate.js';
import { expectedLine } from '../../test/support/captures.js';
import { startDeployment } from '../../test/support/deployment.js';
import { enrichAll } from '../../test/support/in-order.js';
import { judgeRows } from '../../test/support/judge-rows.js';
import { until } from '../../test/support/processes.js';
import { shuffled } from '../../test/support/shuffle.js';
import { printColumns, type Counts, type Emulator } from './rounds.js';

const INTERVAL = 30;
const PATIENCE_MS = 600_000;
/** State in memory is never shared. */
const WORKERS = { memory: 1, redis: 2 };

/** One unbroken run. A capture that is repeated would bring its trip ids back every 80 minutes. */
export function unbrokenRun(hours: number): Uint8Array[] {
  const start = Date.parse('2025-01-15T06:00-05:00') / 1000;
  const duration = hours * 3600;
  const snapshots = simulate({ seed: 1, start, duration, interval: INTERVAL, feeds: ['ace'] });
  return Array.from(snapshots, ({ time, reports }) => renderProtobuf(time, exposeTwins(reports)));
}

/**
 * The simulator's trains that share a trip id always list their own stop, so neither could ever get
 * the other's track. Here they drop it on arrival, and their train ids differ at the end, as real
 * ones do.
 */
function exposeTwins(reports: Report[]): Report[] {
  return reports.map((report) => {
    const { tripId, trainId, listings, vehicle } = report;
    const isTwin = reports.some((other) => other !== report && other.tripId === tripId);
    const standsAt = isTwin && vehicle?.status === 'STOPPED_AT' ? vehicle.call.stopId : undefined;
    return {
      ...report,
      trainId: trainId?.replace(/^E(.*)\/.*/, '1$1/TWN') ?? null,
      listings: listings?.filter(({ stopId }) => stopId !== standsAt) ?? null,
    };
  });
}

export async function runBacklogs(pubsub: Emulator, seed: number): Promise<Counts[]> {
  const messages = unbrokenRun(6);
  const lines = (await enrichAll(messages)).map(expectedLine);
  const results: Record<string, Counts> = {};
  for (const [state, workers] of Object.entries(WORKERS)) {
    const site = await startDeployment(pubsub, {}, { state });
    try {
      await site.publish(...shuffled(messages, seed));
      await Promise.all(Array.from({ length: workers }, () => site.startWorker()));
      await until(() => site.acked() === messages.length, 'the backlog to drain', PATIENCE_MS);
      results[state] = judgeRows(site.rows(), lines, messages);
      console.log(`backlog, ${state}, seed ${seed}: ${JSON.stringify(results[state])}`);
    } finally {
      await site.stop();
    }
  }
  printColumns(results);
  return Object.values(results);
}
