import { pause } from '../../common/async.js';
import { withCleanup } from '../../common/cleanup.js';
import { withTempFolder } from '../../common/temp-folder.js';
import { DAY, HOUR, MINUTE, type Seconds } from '../../common/time.js';
import { writeSchedule } from '../../simulator/schedule.js';
import { simulate, type SimulationOptions } from '../../simulator/simulate.js';
import type { Source } from '../../sources/source.js';
import { markSimulated } from '../../store/duckdb/simulated.js';
import { utcDayAt } from '../../tables/days.js';
import type { Context } from '../command.js';
import { parseDestination } from '../options/destination.js';
import { defaultsOf, type Settings } from '../options/option.js';
import {
  ENRICHMENT,
  MONITORING,
  OUTPUT,
  REDIS,
  WITH_MONITOR,
  type LISTENING,
} from '../options/shared.js';
import { planEnrichment } from '../wiring/enrichment.js';
import { planMonitor } from '../wiring/trains.js';
import { openPipeline } from '../wiring/pipeline.js';

const at = (clock: string): Seconds => Date.parse(`2025-01-15T${clock}-05:00`) / 1000;

/** A Wednesday's morning rush. It is always the same, so running the demo again adds no rows. */
const MORNING = { seed: 1, start: at('07:50'), duration: 40 * MINUTE };

const DISRUPTED_DAY = {
  seed: 1,
  start: at('07:30'),
  duration: DAY,
  feeds: ['ace', 'bdfm', '1234567'],
  // One every two hours, so that a page left open has more to show.
  outages: ['C', 'F', '1', 'A', '6', 'D', 'E'].map((routeId, index) => ({
    routeId,
    from: at('08:00') + 2 * HOUR * index,
    until: at('08:50') + 2 * HOUR * index,
  })),
};

/** Up to here it runs flat out, so that the page has something to show at once. */
const PACED_FROM = at('08:17');
const SIMULATED_PER_SECOND: Seconds = MINUTE / 4;

/** Runs the real monitor on a simulated day, and stores nothing. */
export async function serveDemo(
  listening: Settings<typeof LISTENING>,
  context: Context,
): Promise<void> {
  let now = DISRUPTED_DAY.start;
  const source = createSimulatedSource(DISRUPTED_DAY, async (time) => {
    if (time > PACED_FROM)
      await pause((1000 * (time - now)) / SIMULATED_PER_SECOND, context.signal);
    now = time;
  });
  const settings = { ...defaultsOf({ ...OUTPUT, ...REDIS, ...MONITORING }), ...listening, out: [] };
  const plan = await withTempFolder(async (gtfs) => {
    const { start, duration, feeds } = DISRUPTED_DAY;
    await writeSchedule(gtfs, { from: start - 2 * HOUR, until: start + duration, feeds });
    return planMonitor({ ...settings, gtfs: [gtfs] }, [], context);
  });
  const { runService } = await import('../wiring/service.js');
  await runService(settings, { ...plan, source, simulatedNow: () => now }, context);
}

/** Writes a simulated morning to a DuckDB file, which it closes, and its schedule to a folder. */
export async function simulateInto(path: string, gtfs: string, context: Context): Promise<void> {
  const { start, duration } = MORNING;
  await writeSchedule(gtfs, { from: start - 2 * HOUR, until: start + duration + HOUR });
  const source = createSimulatedSource(MORNING, (time) => {
    context.progress((time - MORNING.start) / MORNING.duration, 'simulating');
  });
  const out = [parseDestination(path)];
  const settings = {
    ...defaultsOf({ ...OUTPUT, ...REDIS, ...ENRICHMENT, ...WITH_MONITOR }),
    out,
    gtfs: [gtfs],
  };
  const plan = await planEnrichment(settings, source, [], context);
  await withCleanup(async (defer) => {
    const summary = await (
      await openPipeline(settings, { ...plan, isStateless: true }, { ...context, defer })
    ).run();
    summary.logArrivals(context.log);
  });
  await markSimulated(path, utcDayAt(start));
}

/** Delivers a simulation as wire bytes, so that it passes through all that real data does. */
function createSimulatedSource(
  simulation: SimulationOptions,
  before: (time: number) => Promise<void> | void,
): Source {
  const settle = (): void => undefined;
  return {
    ordered: true,
    isRereadable: true,
    open: () => Promise.resolve(),
    async *deliveries(signal) {
      for (const snapshot of simulate(simulation)) {
        const { feed, time } = snapshot;
        await before(time);
        if (signal.aborted) return;
        const origin = `simulated ${feed} at ${time}`;
        yield { bytes: snapshot.protobuf(), feed, origin, ack: settle, nack: settle };
      }
    },
    close: () => Promise.resolve(),
  };
}
