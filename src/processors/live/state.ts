/** Where the vehicles are now, and what they did in the last hour. The API and the page answer from this. */
import { compareText } from '../../common/collections.js';
import { HOUR, isoTime, MINUTE, type IsoTime, type Seconds } from '../../common/time.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import type { StopEventRow } from '../../tables/stop-events.js';
import type { ServiceView } from '../monitor/service-view.js';
import { emptyState } from '../monitor/state.js';
import { viewOf } from '../monitor/view.js';
import type { Findings } from '../processor.js';
import {
  agencyOn,
  comingCalls,
  feedOf,
  networkOf,
  type ComingCall,
  type Run,
} from '../runs/index.js';
import type { TrainsSettings, TrainsState } from '../trains.js';

/** A feed that is this far behind the newest says nothing of what is coming. */
const LONGEST_SILENCE: Seconds = 10 * MINUTE;

export interface LiveRun {
  run: Run;
  /** See `networkOf`. */
  network: string;
  coming: ComingCall[];
}

export interface LiveState {
  /** The time of the newest snapshot in it, and of the first that this process read. */
  asOf: Seconds | undefined;
  since: Seconds | undefined;
  gtfs: Gtfs;
  /** Those that are in their feed's newest snapshot. */
  runs: LiveRun[];
  /** Of the last hour, newest first. Some are not final. */
  calls: StopEventRow[];
  networkOf(call: Pick<StopEventRow, 'feed_id' | 'train_id'>): string;
  /** Undefined without the monitor. */
  service: ServiceView | undefined;
}

interface Input extends Pick<LiveState, 'asOf' | 'since'> {
  /** The main one first. No later snapshot may change them. */
  states: readonly TrainsState[];
  calls: ReadonlyMap<string, StopEventRow>;
  /** By feed. */
  predictions: ReadonlyMap<string, Findings['predictions']>;
}

export const timeOfCall = (call: StopEventRow): IsoTime =>
  call.arrived_at ?? call.departed_at ?? '';

export function liveStateOf(
  { agency, routes, monitor }: TrainsSettings,
  { asOf, since, states, calls, predictions }: Input,
): LiveState {
  const [main] = states;
  const now = asOf ?? 0;
  const { gtfs } = agencyOn(agency, agency.zone.dateAt(now));
  const oldest = isoTime(now - HOUR);

  const runs = states.flatMap(({ runs: state }) => {
    const newest = Math.max(...Array.from(state.feeds.values(), ({ time }) => time));
    return [...state.runs.values()]
      .filter((run) => run.absentSince === null && newest - run.seenAt <= LONGEST_SILENCE)
      .filter(({ trip }) => routes?.has(trip.routeId ?? '') ?? true)
      .map((run): LiveRun => {
        const predicted = predictions.get(feedOf(run))?.get(run.number);
        const coming = comingCalls(agency, run, predicted);
        return { run, network: networkOf(state, feedOf(run), run.trip), coming };
      });
  });

  return {
    asOf,
    since,
    gtfs,
    // A checkpoint's runs are of an earlier time, until a snapshot has come.
    runs: asOf === undefined ? [] : runs,
    calls: [...calls.values()]
      .filter((call) => timeOfCall(call) >= oldest)
      .sort((a, b) => compareText(timeOfCall(b), timeOfCall(a)) || compareText(a.row_id, b.row_id)),
    networkOf({ feed_id: feed, train_id: trainId }) {
      const state = states.find((each) => each.runs.feeds.has(feed)) ?? main;
      return state ? networkOf(state.runs, feed, { trainId }) : feed;
    },
    service: monitor && viewOf(main?.monitor ?? emptyState(), gtfs),
  };
}
