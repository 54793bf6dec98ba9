import { expect, it } from 'vitest';
import { decode } from '../../src/index.js';
import { createSequentialStage } from '../../src/pipeline/sequential-stage.js';
import { toMessage } from '../../src/pipeline/stage.js';
import { simulate } from '../../src/simulator/simulate.js';
import { loadCheckpoint, serialize } from '../../src/state/checkpoint.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { memoryCheckpoints } from '../support/checkpoints.js';
import { manualClock } from '../support/clock.js';
import { recordingLog } from '../support/log.js';
import { snapshot, T0 } from '../support/snapshots.js';
import { stopEventsOf, stopEventsSequence } from '../support/stop-events.js';

const POLLED = { ordered: true };
const FILES = { ordered: true, isRereadable: true };

async function start(source, checkpoints) {
  const [clock, log, sequence, outputs] = [manualClock(), recordingLog(), stopEventsSequence(), []];
  const { signal } = new AbortController();
  const options = { sequence, source, checkpoints, signal, log, clock };
  const stage = createSequentialStage({
    ...options,
    tables: [STOP_EVENTS],
    holdMs: 5000,
    isFlushed: true,
  });
  await stage.open();
  return {
    log,
    outputs,
    sequence,
    clock,
    add(feed, bytes, receivedAt) {
      const decoded = decode(bytes, { details: true });
      stage.add(toMessage({ bytes, feed, receivedAt }, decoded), decoded);
    },
    async take(isInputOver = false) {
      const batch = await stage.take(isInputOver);
      outputs.push(...batch.outputs);
      await batch.saveCheckpoint?.();
    },
    rows: () => outputs.flatMap(({ rows }) => rows.get(STOP_EVENTS) ?? []),
  };
}

const simulated = (feed, start) =>
  [...simulate({ seed: 2, start, duration: 1200, feeds: [feed] })].map((each) => ({
    feed,
    bytes: each.protobuf(),
  }));

/** A bus that stands at the stop `at` of its trip. */
const bus = (id, at) => ({
  vehicle: {
    trip: { trip_id: `trip-${id}`, route_id: `${id % 200}`, start_date: '20240208' },
    vehicle: { id: `bus-${id}` },
    stop_id: `${id % 200}-${at}`,
    current_stop_sequence: at + 1,
    current_status: 'STOPPED_AT',
  },
});

async function pollBoth(isBacklog) {
  const feeds = [simulated('g', T0 + 8 * 3600), simulated('l', T0 + 7 * 3600)];
  const stage = await start(POLLED);
  for (const index of feeds[0].keys()) {
    for (const { feed, bytes } of feeds.map((each) => each[index])) {
      const published = isBacklog ? decode(bytes).time : T0 + 8 * 3600 + 30 * index;
      stage.add(feed, bytes, new Date(published * 1000));
    }
    await stage.clock.advance(30_000);
    await stage.take();
  }
  const written = (feed) => stage.rows().filter((row) => row.feed_id === feed);
  return { stage, feeds, written };
}

it('does not wait for a feed whose clock is an hour behind, and still follows it', async () => {
  const { stage, feeds, written } = await pollBoth(false);
  for (const snapshots of feeds) {
    const alone = stopEventsOf(snapshots).filter((row) => row.is_final);
    expect(written(snapshots[0].feed).length).toBeGreaterThan(0.8 * alone.length);
  }
  expect(stage.log.lines).toEqual([expect.stringContaining('The clock of l is 60 minutes behind')]);
});

it('waits for a feed that is behind because it is a backlog', async () => {
  const { stage, written } = await pollBoth(true);
  expect([written('g'), stage.log.lines]).toEqual([[], []]);
});

it('lets go of the snapshots of a frozen feed that is polled often', async () => {
  const stage = await start(POLLED);
  for (let poll = 0; poll < 40; poll++) {
    stage.add('buses', snapshot(30 * Math.min(poll, 5), bus(1, Math.min(poll, 5))));
    await stage.take();
    await stage.clock.advance(9000);
  }
  expect(stage.outputs.filter(({ message }) => message)).toHaveLength(40);
});

it('follows 80 feeds that share their header times from their first snapshots', async () => {
  const stage = await start(FILES);
  for (let at = 0; at < 4; at++) {
    for (let feed = 0; feed < 80; feed++)
      stage.add(`feed${feed}`, snapshot(60 * at, bus(feed, at)));
  }
  await stage.take(true);
  expect([stage.rows().length, stage.log.lines]).toEqual([80 * 4, []]);
});

it('saves a checkpoint of many buses in a tenth of its plain size', async () => {
  const checkpoints = memoryCheckpoints();
  const stage = await start(FILES, checkpoints);
  for (let at = 0; at < 8; at++) {
    stage.add('buses', snapshot(60 * at, ...Array.from({ length: 500 }, (_, id) => bus(id, at))));
  }
  await stage.take(true);
  expect(checkpoints.saved[0].length).toBeLessThan(serialize(stage.sequence.toSave()).length / 10);
  expect((await loadCheckpoint(checkpoints)).sequence).toEqual(stage.sequence.toSave());
});

it.each([
  ['{"format":99,"state":{}}', /has format 99.*Upgrade/],
  ['{"format":1', /is damaged/],
  ['{"format":2}', /is damaged/],
  ['{"format":3,"brotli":"AAAA"}', /is damaged/],
  ['null', /is damaged/],
])('refuses the checkpoint %s', async (text, message) => {
  await expect(start(FILES, memoryCheckpoints(text))).rejects.toThrow(message);
});
