/** One day's calls, by line and by stop. */
import { groupBy } from '../../common/collections.js';
import { MINUTE, type Seconds } from '../../common/time.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import {
  orderStops,
  scheduledPatterns,
  type OrderedStop,
} from '../../processors/live/stop-order.js';
import { isTimingPoint } from '../../processors/runs/index.js';
import { isOffSchedule } from '../draw/stay.js';
import type { Period } from './gaps.js';
import { lineKey, measuredLines, totalOf, type MeasuredLine } from './measured-lines.js';
import type { Parts } from './measures.js';
import type { Call, StoredDay } from './read.js';

export interface Headway extends Period {
  scheduled: Seconds | null;
}

export interface LineStop extends OrderedStop {
  calls: Call[];
  /** The route's own, in order of time. */
  headways: Headway[];
}

export interface Line extends MeasuredLine {
  /** By the start of each hour. */
  hours: Map<Seconds, Parts>;
  /** With their calls at timing points. */
  runs: Call[][];
  /** Its stations, in order of travel. Some may only have been listed, and have no call. */
  stops: LineStop[];
  /** Some feeds repeat the scheduled track as the actual one, whatever the train does. */
  showsTrackChanges: boolean;
}

/** A call that is later than this is a loop's second visit to the stop. */
const LONGEST_OVERLAP: Seconds = 5 * MINUTE;

export function linesOf(stored: StoredDay, gtfs: Gtfs): Line[] {
  const { networks } = stored;
  const callsOf = groupBy(stored.calls, (call) => lineKey(call, networks));
  const remainingOf = groupBy(stored.remaining, (run) => lineKey(run, networks));
  const changingFeeds = new Set(stored.calls.filter(isOffSchedule).map(({ feed }) => feed));

  return measuredLines(stored.hours, networks, gtfs).map(({ rows, ...line }) => {
    const calls = callsOf.get(line.key) ?? [];
    const runs = new Map(
      [...groupBy(calls, ({ runId }) => runId)].map(([id, run]) => [id, inOrderOfTravel(run)]),
    );
    const atStops = groupBy(calls, ({ stopId }) => stopId);
    const isStation = (stopId: string): boolean =>
      line.network !== '' ||
      (!isTimingPoint(stopId, true, gtfs) &&
        !atStops.get(stopId)?.some((call) => call.lacksStation));

    const patterns = new Map([...runs].map(([id, run]) => [id, run.map(({ stopId }) => stopId)]));
    for (const { runId, stopIds } of remainingOf.get(line.key) ?? [])
      patterns.set(runId, [...(patterns.get(runId) ?? []), ...stopIds]);
    const stops = orderStops(
      [...patterns.values()].map((stopIds) => ({ stopIds: stopIds.filter(isStation), trips: 1 })),
      scheduledPatterns(gtfs, line.routeId, line.direction),
    ).map((stop) => {
      const atStop = atStops.get(stop.stopId) ?? [];
      return { ...stop, calls: atStop, headways: headwaysOf(atStop) };
    });

    const hours = [...groupBy(rows, ({ start }) => start)].flatMap(([start, parts]) =>
      start === null ? [] : [[start, totalOf(parts)] as const],
    );
    const showsTrackChanges = calls.some(({ feed }) => changingFeeds.has(feed));
    return { ...line, hours: new Map(hours), runs: [...runs.values()], stops, showsTrackChanges };
  });
}

/** A call's estimated time can be a little before that of the call which it follows. */
function inOrderOfTravel(byTime: readonly Call[]): Call[] {
  const run: Call[] = [];
  for (const call of byTime) {
    const next = run.findIndex(
      ({ previousStopId, from }, at) =>
        previousStopId === call.stopId &&
        run[at - 1]?.stopId !== call.stopId &&
        call.from - from <= LONGEST_OVERLAP,
    );
    run.splice(next < 0 ? run.length : next, 0, call);
  }
  return run;
}

function headwaysOf(calls: readonly Call[]): Headway[] {
  return calls
    .flatMap(({ time, headway, scheduledHeadway: scheduled }) =>
      time === null || headway === null ? [] : { from: time - headway, to: time, scheduled },
    )
    .sort((a, b) => a.to - b.to);
}

/** A stop with this share of the most headways counts as one that all vehicles serve. */
const TRUNK_SHARE = 0.9;

/** The middle one of the stops that all its vehicles serve. Undefined if no headway is known. */
export function trunkStop({ stops }: Line): LineStop | undefined {
  const most = Math.max(1, ...stops.map(({ headways }) => headways.length));
  const trunk = stops.filter(({ headways }) => headways.length >= TRUNK_SHARE * most);
  return trunk[Math.floor((trunk.length - 1) / 2)];
}
