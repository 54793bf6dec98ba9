import type { Seconds } from '../common/time.js';
import { DIALECTS, defaultDialectOf, type DialectName } from './dialects.js';
import { createPlanner, type Disruption, type DisruptionKind } from './disruptions.js';
import { createDisruptor } from './disruptor.js';
import { NETWORK } from './network.js';
import { renderProtobuf } from './protobuf.js';
import type { Report } from './report.js';
import { createTraffic, type Outage } from './traffic.js';

export interface SimulationOptions {
  seed: number;
  start: Seconds;
  /** Every snapshot is earlier than `start + duration`. It may be Infinity. */
  duration: Seconds;
  /** Between two snapshots of one feed. */
  interval?: Seconds;
  feeds?: readonly string[];
  outages?: readonly Outage[];
  /** Makes every feed speak this one. */
  dialect?: DialectName;
  /** Every three hours, one of these kinds strikes each feed. */
  disruptions?: readonly DisruptionKind[];
  /** Drops, adds, shortens and delays some trips. */
  deviates?: boolean;
}

/** It can be rendered at any later time, and any number of times. */
export interface SimulatedSnapshot {
  feed: string;
  time: Seconds;
  protobuf(): Uint8Array;
  /** The truth behind the bytes, in feed order. */
  reports: Report[];
  /** The feed's disruptions, as far as the simulation has gone when this is called. */
  disruptions(): Disruption[];
}

const DEFAULT_INTERVAL: Seconds = 30;
const OFFSET_BETWEEN_FEEDS: Seconds = 3;

/**
 * A subway's snapshots, in time order and in constant memory. The same options give the same
 * bytes, and a feed's bytes do not depend on which other feeds are chosen.
 */
export function* simulate(options: SimulationOptions): Generator<SimulatedSnapshot> {
  const { seed, duration, deviates, outages = [], disruptions: kinds = [] } = options;
  const { interval = DEFAULT_INTERVAL, feeds = [...NETWORK.keys()] } = options;
  const start = Math.ceil(options.start);
  const end = start + duration;

  const chosen = [...NETWORK]
    .map(([feed, routes], index) => ({
      feed,
      routes,
      offset: (index * OFFSET_BETWEEN_FEEDS) % interval,
    }))
    .filter(({ feed }) => feeds.includes(feed))
    .map(({ feed, routes, offset }) => {
      const dialect = DIALECTS[options.dialect ?? defaultDialectOf(feed)];
      const disruptor =
        kinds.length > 0 ? createDisruptor(createPlanner(routes, kinds, seed, start)) : undefined;
      const reportsAt = createTraffic(routes, {
        seed,
        start,
        outages,
        dialect,
        disruptor,
        deviates,
      });
      return { feed, offset, reportsAt, disruptions: () => disruptor?.truth() ?? [] };
    })
    .sort((a, b) => a.offset - b.offset);

  for (let round = start; round < end && chosen.length > 0; round += interval) {
    for (const { feed, offset, reportsAt, disruptions } of chosen) {
      const time = round + offset;
      if (time >= end) return;
      const reports = reportsAt(time);
      yield { feed, time, reports, disruptions, protobuf: () => renderProtobuf(time, reports) };
    }
  }
}
