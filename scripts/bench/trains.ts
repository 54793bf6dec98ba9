/** How the processor time of following trains grows, with stop events and the monitor both on. */
import { sum } from '../../src/common/collections.js';
import { grouped } from '../../src/common/printable.js';
import { NEW_YORK, timeZone } from '../../src/common/time-zone.js';
import { HOUR, MINUTE } from '../../src/common/time.js';
import { decode } from '../../src/feed/decode.js';
import { NO_GTFS } from '../../src/gtfs/gtfs.js';
import { createSequence } from '../../src/pipeline/sequence.js';
import type { FeedSnapshot } from '../../src/processors/processor.js';
import { createTrainsProcessor } from '../../src/processors/trains.js';
import { renderProtobuf } from '../../src/simulator/protobuf.js';
import type { Report } from '../../src/simulator/report.js';
import { simulate } from '../../src/simulator/simulate.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { medians, report, times, type Bench } from './measure.js';

const START = Date.parse('2025-01-15T07:30-05:00') / 1000;
const COPIES = [...'0123456789'];

/** The same trains under other ids, on the routes and stops whose ids begin with `network`. */
function copyOf(reports: Report[], copy: string, network: string): Report[] {
  const moved = <At extends { stopId: string }>(at: At): At => ({
    ...at,
    stopId: network + at.stopId,
  });
  return reports.map(({ trip, tripId, trainId, listings, vehicle, isAssigned }) => {
    const route = { ...trip.departure.route, id: network + trip.departure.route.id };
    return {
      trip: { ...trip, departure: { ...trip.departure, route } },
      tripId: tripId + copy,
      trainId: trainId && trainId + copy,
      isAssigned,
      listings: listings && listings.map(moved),
      vehicle: vehicle && { ...vehicle, call: moved(vehicle.call) },
    };
  });
}

/** The snapshots are decoded beforehand, and the rows are only counted. */
function follow(snapshots: FeedSnapshot[]): { seconds: number; events: number } {
  const agency = { gtfs: NO_GTFS, zone: timeZone(NEW_YORK), isZoneGiven: true };
  const monitor = {
    ...agency,
    longTrip: 2 * HOUR,
    stall: 10 * MINUTE,
    bounds: undefined,
    routes: undefined,
  };
  const sequence = createSequence(
    createTrainsProcessor({ agency, routes: undefined, hasStopEvents: true, monitor }),
  );
  const before = process.cpuUsage();
  let events = 0;
  for (const [index, snapshot] of snapshots.entries()) {
    events += sequence.process(snapshot, String(index)).rows.get(STOP_EVENTS)?.length ?? 0;
  }
  const { user, system } = process.cpuUsage(before);
  return { seconds: (user + system) / 1e6, events };
}

export async function benchTrains({ runs }: Bench): Promise<void> {
  const hour = [...simulate({ seed: 1, start: START, duration: HOUR, feeds: ['jz'] })];
  const inputOf = (feedsOf: (reports: Report[]) => Report[][]): FeedSnapshot[] =>
    hour.flatMap(({ time, reports }) =>
      feedsOf(reports).map((feed, index) => ({
        ...decode(renderProtobuf(time, feed), { details: true }),
        feed: `feed-${index}`,
      })),
    );
  const apart = (reports: Report[]): Report[][] =>
    COPIES.map((copy) => copyOf(reports, copy, copy));
  const alone = COPIES.map((copy) => inputOf((reports) => [copyOf(reports, copy, copy)]));
  const { events } = follow(alone[0]);
  report('One feed for an hour', `${hour.length} snapshots`, `${grouped(events)} stop events`);

  for (const [name, feedsOf] of Object.entries<(reports: Report[]) => Report[][]>({
    'Ten times the feeds': apart,
    'Ten times the vehicles': (reports) => [apart(reports).flat()],
    'The same, at the same stops': (reports) => [
      COPIES.flatMap((copy) => copyOf(reports, copy, '0')),
    ],
  })) {
    const input = inputOf(feedsOf);
    const ratio = follow(input).events / events;
    if (Math.abs(ratio - COPIES.length) > 0.5) {
      throw new Error(`${name} gave ${times(ratio)} the stop events.`);
    }
    const seconds = await medians(runs, {
      // Each copy by itself, so that both sides read as much memory.
      one: async () => sum(alone, (each) => follow(each).seconds) / alone.length,
      ten: async () => follow(input).seconds,
    });
    report(name, `${times(seconds.ten / seconds.one)} the processor time`);
  }
}
