import { expect, it } from 'vitest';
import { SILENT_LOG } from '../../src/common/silent-log.js';
import { timeZone } from '../../src/common/time-zone.js';
import { NO_GTFS } from '../../src/gtfs/gtfs.js';
import { decode } from '../../src/index.js';
import { createLiveStage } from '../../src/pipeline/live.js';
import { createSequence } from '../../src/pipeline/sequence.js';
import { toMessage } from '../../src/pipeline/stage.js';
import { createTrainsProcessor } from '../../src/processors/trains.js';
import { T0 } from '../support/snapshots.js';
import { both, poll, three } from '../support/trips.js';

it('works answers out only for a new snapshot, and for at most a fifth of the time', () => {
  let [nowMs, forks] = [0, 0];
  const settings = { agency: { gtfs: NO_GTFS, zone: timeZone('UTC') }, hasStopEvents: true };
  const sequence = createSequence(createTrainsProcessor(settings));
  const stage = createLiveStage({
    sequence: { ...sequence, fork: () => ((nowMs += 100), forks++, sequence.fork()) },
    settings,
    tables: [],
    source: { ordered: true },
    holdMs: 0,
    signal: new AbortController().signal,
    log: SILENT_LOG,
    clock: { nowMs: () => nowMs },
  });
  const [first, second] = poll(three(), both).slice(1);
  function add({ feed, bytes }) {
    const snapshot = decode(bytes, { details: true });
    stage.add(toMessage({ feed, bytes }, snapshot), snapshot);
  }
  const askAt = (ms) => ((nowMs = ms), [stage.liveWithinBudget().asOf - T0, forks]);

  add(first);
  expect(askAt(0)).toEqual([60, 1]);
  add(second);
  expect(askAt(499)).toEqual([60, 1]);
  expect(askAt(500)).toEqual([120, 2]);
  add(second);
  expect(askAt(9000)).toEqual([120, 2]);
});
