import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { createCommitter } from '../../src/pipeline/commit.js';
import { createDayTracker } from '../../src/pipeline/finished-days.js';
import { createAcknowledger } from '../../src/pipeline/acknowledge.js';
import { manualClock } from '../support/clock.js';
import { FLUSH, IN_FLIGHT } from '../../src/pipeline/limits.js';
import { createRetrier } from '../../src/common/retry.js';
import { createSinkWriter } from '../../src/pipeline/sink-writer.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { recordingLog } from '../support/log.js';

const secondsOf = (time) => Date.parse(`${time}Z`) / 1000;
const NOON = secondsOf('2024-02-08T12:00');

/** A committer with a sink that gathers rows. `steps` is what reached the world, in order. */
function start({ isOrdered = false, flush } = {}) {
  const clock = manualClock();
  const [steps, counted, log, stop] = [[], [], recordingLog(), new AbortController()];
  const sink = {
    name: 'bucket',
    write: async () => ({}),
    async flush() {
      await flush?.();
      steps.push('flush');
    },
    finishDay: async (_table, day) => void steps.push(`finish ${day}`),
  };
  const retrier = createRetrier({ patienceMs: 0, signal: new AbortController().signal, log });
  const sinks = [{ sink, tables: [ARRIVALS] }];
  const writer = createSinkWriter({ sinks, retrier, observe() {}, log });
  const source = isOrdered ? { ordered: true, isRereadable: true } : { redelivers: true };
  const acknowledger = createAcknowledger({
    source,
    writer,
    flushWaitMs: FLUSH.waitMs,
    signal: stop.signal,
    clock,
  });
  const observe = (event) => counted.push(event);
  const committer = createCommitter({ writer, acknowledger, observe, stageCount: 1 });
  let endWork;
  const running = acknowledger.runDuring(new Promise((resolve) => (endWork = resolve)));
  let messages = 0;

  async function commit({ time = NOON, quota, bytes = [], hasCheckpoint } = {}) {
    const id = ++messages;
    const delivery = { bytes, quota, ack: () => steps.push(`ack ${id}`) };
    const message = { delivery, snapshotId: `s${id}`, time, contents: { flaws: [] } };
    const row = { row_id: `${id}`, vehicle_timestamp: new Date(time * 1000).toISOString() };
    const batch = {
      outputs: [{ message, rows: new Map([[ARRIVALS, [row]]]) }],
      commit: async () => {},
      saveCheckpoint: hasCheckpoint && (async () => steps.push(`checkpoint ${id}`)),
    };
    await committer.commit(0, [batch]);
    await nextTurn();
  }
  const writeRows = (count) =>
    acknowledger.written(
      0,
      [],
      new Map([[ARRIVALS, Array(count).fill({ vehicle_timestamp: '' })]]),
    );
  const end = () => (endWork(), running);
  return { steps, counted, commit, writeRows, stop, end, clock };
}

describe('a sink that gathers rows', () => {
  it('is flushed before the last checkpoint and the acks, but after the counting', async () => {
    const { steps, counted, commit, end } = start();
    await commit({ hasCheckpoint: true });
    await commit({ hasCheckpoint: true });
    expect([counted.length, steps]).toEqual([2, []]);
    await end();
    expect(steps).toEqual(['flush', 'checkpoint 2', 'ack 1', 'ack 2']);
  });

  it('gives no checkpoint and no ack when its flush fails for good', async () => {
    const { steps, commit, end } = start({ flush: () => Promise.reject(new Error('down')) });
    await commit({ hasCheckpoint: true });
    await expect(end()).rejects.toThrow('down');
    expect(steps).toEqual([]);
  });

  it('leaves a message that came during a flush to the next one', async () => {
    const gates = [];
    const { steps, commit, stop } = start({ flush: () => new Promise((go) => gates.push(go)) });
    await commit();
    stop.abort();
    await nextTurn();
    await commit();
    gates[0]();
    await nextTurn();
    expect(steps).toEqual(['flush', 'ack 1']);
    gates[1]();
    await nextTurn();
    expect(steps).toEqual(['flush', 'ack 1', 'flush', 'ack 2']);
  });

  it('is flushed when the first row has waited long enough', async () => {
    const { steps, commit, clock } = start();
    await commit();
    await clock.advance(FLUSH.waitMs - 1);
    await commit();
    expect(steps).toEqual([]);
    await clock.advance(1);
    expect(steps).toEqual(['flush', 'ack 1', 'ack 2']);
  });

  it('is flushed soon after a quota has filled', async () => {
    const { steps, commit, clock } = start();
    let isFull = false;
    await commit({ quota: { isFull: () => isFull } });
    await clock.advance(60_000);
    expect(steps).toEqual([]);
    isFull = true;
    await clock.advance(2000);
    expect(steps).toEqual(['flush', 'ack 1']);
  });

  it.each([
    ['messages', 0.75 * IN_FLIGHT.messages, 0],
    ['bytes', 3, IN_FLIGHT.bytes / 4],
  ])('is flushed before the source runs out of %s', async (_, count, length) => {
    const { steps, commit } = start();
    for (let sent = 1; sent < count; sent++) await commit({ bytes: { length } });
    expect(steps).toEqual([]);
    await commit({ bytes: { length } });
    expect([steps[0], steps.length]).toEqual(['flush', count + 1]);
  });

  it('holds the input back once a second file is full behind a slow flush', async () => {
    const gates = [];
    const { writeRows } = start({ flush: () => new Promise((go) => gates.push(go)) });
    await writeRows(FLUSH.rows);
    await nextTurn();
    await writeRows(FLUSH.rows);
    let isTaken = false;
    void writeRows(1).then(() => (isTaken = true));
    await nextTurn();
    expect([gates.length, isTaken]).toEqual([1, false]);
    gates[0]();
    await nextTurn();
    expect([gates.length, isTaken]).toEqual([2, true]);
  });

  it('keeps no snapshot of a replay, but its checkpoint and its finished days wait', async () => {
    const { steps, commit, end } = start({ isOrdered: true });
    for (let hour = 0; hour < 16; hour += 0.5) {
      await commit({ time: NOON + hour * 3600, hasCheckpoint: true });
    }
    expect(steps.splice(0)).toEqual(Array.from({ length: 32 }, (_, id) => `ack ${id + 1}`));
    await end();
    expect(steps).toEqual(['flush', 'checkpoint 32', 'finish 2024-02-08']);
  });
});

describe('finished days', () => {
  /** Each step gives three snapshots at each of its times, and returns the days that it ends. */
  function tracker(options, table = ARRIVALS) {
    const days = createDayTracker({ isOrdered: true, isService: false, ...options });
    return (times, rowDays = [], offsets = [0, 1, 2]) => {
      const seconds = times.flatMap((time) => offsets.map((offset) => secondsOf(time) + offset));
      days.add(seconds, new Map([[table, rowDays.map((day) => ({ [table.partitionBy]: day }))]]));
      return days.takeFinished().map(({ day }) => day);
    };
  }

  it.each([
    [ARRIVALS.name, ARRIVALS, '2024-02-09T02:59', '2024-02-09T03:00'],
    [STOP_EVENTS.name, STOP_EVENTS, '2024-02-09T15:59', '2024-02-09T16:00'],
  ])('ends a day of %s once, when its overrun has passed', (_, table, before, after) => {
    const step = tracker({}, table);
    expect(step(['2024-02-08T12:00', before], ['2024-02-08', '2024-02-09'])).toEqual([]);
    expect(step([after])).toEqual(['2024-02-08']);
    expect(step([after], ['2024-02-08'])).toEqual([]);
  });

  it('believes neither one wild clock nor the future', () => {
    const step = tracker();
    step(['2024-02-08T12:00'], ['2024-02-08']);
    expect(step(['2024-03-01T12:00'], [], [0])).toEqual([]);
    expect(step(['2999-01-01T12:00'])).toEqual([]);
  });

  it('follows the oldest snapshot of a backlog', () => {
    const step = tracker({ isOrdered: false });
    expect(step(['2024-02-08T12:00', '2024-02-10T12:00'], ['2024-02-08'])).toEqual([]);
    expect(step(['2024-02-09T12:00', '2024-02-10T12:01'])).toEqual(['2024-02-08']);
  });

  it('leaves the days before a replay, and those of other shards', () => {
    const step = tracker({ ownsDay: (day) => day !== '2024-02-09' });
    const rowDays = ['2024-02-07', '2024-02-08', '2024-02-09'];
    expect(step(['2024-02-08T00:00', '2024-02-11T00:00'], rowDays)).toEqual(['2024-02-08']);
  });

  it('lets a worker that starts after midnight end the day before', () => {
    const step = tracker({ isService: true });
    expect(step(['2024-02-09T00:10'], ['2024-02-09'])).toEqual([]);
    expect(step(['2024-02-09T03:00'])).toEqual(['2024-02-08']);
  });
});
