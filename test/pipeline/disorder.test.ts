import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decode } from '../../src/index.js';
import { simulate } from '../../src/simulator/simulate.js';
import { ALERTS } from '../../src/tables/alerts.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { createCommitter } from '../../src/pipeline/commit.js';
import { toMessage } from '../../src/pipeline/stage.js';
import { createTrackStage } from '../../src/pipeline/track-stage.js';
import { manualClock } from '../support/clock.js';
import { enrichAll } from '../support/in-order.js';
import { lists, snapshot, stands } from '../support/snapshots.js';
import { describeEachState } from '../support/stores.js';

const HOLD_MS = 3_600_000;

/** Workers on one state, stepped by hand. */
function fleet(state, size, quota) {
  const [rows, events] = [[], []];
  const writer = {
    async write(batches) {
      rows.push(...(new Map(batches).get(ARRIVALS) ?? []));
      return new Map();
    },
  };
  const clock = manualClock();
  const acknowledger = { written() {}, answer() {} };
  const committer = createCommitter({
    writer,
    acknowledger,
    observe: (e) => events.push(e),
    stageCount: 1,
  });
  const stages = Array.from({ length: size }, () =>
    createTrackStage({
      store: state.store,
      retry: (attempt) => attempt(),
      hold: { progress: state.progress, holdMs: HOLD_MS },
      signal: new AbortController().signal,
      clock,
      tables: { arrivals: ARRIVALS, alerts: ALERTS },
    }),
  );

  async function deliver(worker, ...snapshots) {
    const stage = stages[worker % size];
    for (const bytes of snapshots) {
      const decoded = decode(bytes);
      stage.add(toMessage({ bytes, feed: 'ace', quota, ack() {} }, decoded), decoded);
    }
    await committer.commit(0, [await stage.take(true)]);
  }
  async function outlastHold() {
    await clock.advance(HOLD_MS);
    for (let worker = 0; worker < size; worker++) await deliver(worker);
  }
  return { rows, events, deliver, outlastHold };
}

const byId = (rows) => rows.toSorted((a, b) => a.row_id.localeCompare(b.row_id));

/** So few ids that renames, shared ids, flickering listings and track changes abound. */
const tangled = (() => {
  const [trip, stop] = [fc.constantFrom('t', 'u'), fc.constantFrom('r', 's')];
  const train = fc.constantFrom('1x', '/x', '1y', undefined);
  const date = fc.constantFrom('20240207', '20240208', undefined);
  const entity = fc.oneof(
    fc
      .tuple(
        trip,
        fc.dictionary(stop, fc.constantFrom('1', '2', '3'), { maxKeys: 2 }),
        fc.record({ train, date }),
      )
      .map((args) => () => lists(...args)),
    fc.tuple(trip, stop, fc.record({ train, date }), fc.constantFrom(0, 850, -850, -1750)).map(
      ([id, at, rest, age]) =>
        (time) =>
          stands(id, at, { ...rest, since: time - age }),
    ),
  );
  return fc
    .tuple(
      fc.constantFrom(30, 60),
      fc.array(fc.array(entity, { maxLength: 4 }), { minLength: 4, maxLength: 45, size: 'max' }),
    )
    .map(([cadence, all]) =>
      all.map((entities, n) => snapshot(n * cadence, ...entities.map((at) => at(n * cadence)))),
    );
})();

const simulated = fc.nat(1000).map((seed) => {
  const start = Date.parse('2025-01-15T23:40-05:00') / 1000;
  return [...simulate({ seed, start, duration: 2700, interval: 60, feeds: ['l'] })].map((each) =>
    each.protobuf(),
  );
});

/** Some snapshots settle first. The rest come shuffled, some again, in batches to any worker. */
const schedule = (snapshots) =>
  fc.nat(4).chain((settled) =>
    fc
      .array(fc.nat(snapshots.length - 1), { maxLength: 10 })
      .chain((repeats) => {
        const indexes = [...[...snapshots.keys()].slice(settled), ...repeats];
        return fc.shuffledSubarray(indexes, { minLength: indexes.length });
      })
      .chain((order) =>
        fc.record({
          snapshots: fc.constant(snapshots),
          settled: fc.constant(settled),
          order: fc.constant(order),
          workers: fc.integer({ min: 1, max: 3 }),
          turns: fc.infiniteStream(fc.tuple(fc.nat(2), fc.integer({ min: 1, max: 6 }))),
        }),
      ),
  );

const acrossAGap = [
  snapshot(300, stands('c', 's')),
  snapshot(0, stands('a', 's')),
  snapshot(30, stands('b', 's')),
];

describeEachState(
  (emptyState) => {
    it.each([
      ['tangled', tangled, 120],
      ['simulated', simulated, 6],
    ])('%s snapshots give the rows of an in-order run', async (_name, input, numRuns) => {
      const property = fc.asyncProperty(input.chain(schedule), async (plan) => {
        const { snapshots, settled, order, turns } = plan;
        const inOrder = await enrichAll(snapshots, (await emptyState()).store);

        const state = await emptyState();
        const workers = fleet(state, state.name === 'Memory' ? 1 : plan.workers);
        await workers.deliver(0, ...snapshots.slice(0, settled));
        await workers.outlastHold();
        for (const waiting = order.map((index) => snapshots[index]); waiting.length > 0;) {
          const [worker, size] = turns.next().value;
          await workers.deliver(worker, ...waiting.splice(0, size));
        }
        await workers.outlastHold();

        expect(byId(workers.rows)).toEqual(byId(inOrder));
        expect(workers.events).toHaveLength(settled + order.length);
        expect(workers.events.filter((event) => event.contents)).toHaveLength(snapshots.length);
        expect(workers.events.filter((event) => event.isLate)).toEqual([]);
      });
      await fc.assert(property, { seed: 20240208, numRuns, endOnFailure: true });
    });

    async function oneByOne(...snapshots) {
      const workers = fleet(await emptyState(), 1);
      for (const bytes of snapshots) {
        await workers.deliver(0, bytes);
        await workers.outlastHold();
      }
      return { ...workers, tracks: workers.rows.map((row) => row.actual_track) };
    }

    it('past the hold, a late snapshot is counted and overwrites nothing newer', async () => {
      const { tracks, events } = await oneByOne(
        snapshot(60, lists('t', { s: '2' })),
        snapshot(0, lists('t', { s: '1' })),
        snapshot(30, stands('t', 's')),
        snapshot(90, stands('t', 's')),
      );
      expect(tracks).toEqual(['1', '2']);
      expect(events.map((event) => event.isLate)).toEqual([false, true, true, false]);
    });

    it("after a gap, another train's listing does not stand in, but a rerouted train's does", async () => {
      const { tracks } = await oneByOne(
        snapshot(0, lists('t', { s: '1' }, { train: '1y' })),
        snapshot(180, stands('t', 's', { train: '1x' }), stands('t', 's', { train: '/y' })),
      );
      expect(tracks).toEqual([null, '1']);
    });

    const twins = [
      lists('t', { s: '1' }, { train: '1x' }),
      lists('t', { s: '2' }, { train: '1y' }),
    ];
    const firstTwinStands = [twins[1], stands('t', 's', { train: '1x' })];

    it("a snapshot that comes after its listings have expired takes no other train's", async () => {
      const later = Array.from({ length: 130 }, (_, n) =>
        snapshot(60 + 30 * n, lists('other', { s: '9' })),
      );
      const { tracks } = await oneByOne(
        snapshot(0, ...twins),
        ...later,
        snapshot(30, ...firstTwinStands),
      );
      // Redis expires by the wall clock, and so still has the train's own.
      expect(tracks).toEqual([(await emptyState()).name === 'Memory' ? null : '1']);
    });

    it("after Redis is flushed, another train's listing does not stand in", async ({ skip }) => {
      const state = await emptyState();
      skip(state.name === 'Memory', 'state in memory goes only with its worker');
      const workers = fleet(state, 1);
      await workers.deliver(0, snapshot(0, ...twins));
      await workers.outlastHold();
      await emptyState();
      for (const time of [30, 60]) {
        await workers.deliver(0, snapshot(time, ...firstTwinStands));
        await workers.outlastHold();
      }
      expect(workers.rows.map((row) => row.actual_track)).toEqual([null, null]);
    });

    it.each([
      ['has room', { isFull: () => false, unsettled: () => 3 }, []],
      ['will have room', { isFull: () => true, unsettled: () => 4 }, []],
      ['is full of held snapshots', { isFull: () => true, unsettled: () => 3 }, ['a', 'b']],
    ])('a lone worker whose subscription %s releases %j', async (_name, quota, released) => {
      const workers = fleet(await emptyState(), 1, quota);
      await workers.deliver(0, ...acrossAGap);
      await workers.deliver(0);
      expect(workers.rows.map((row) => row.trip_id)).toEqual(released);
    });

    it('a full worker goes on holding while another could get what it waits for', async ({
      skip,
    }) => {
      const state = await emptyState();
      skip(state.name === 'Memory', 'state in memory is never shared');
      await state.anotherWorker.heartbeat();
      const workers = fleet(state, 1, { isFull: () => true, unsettled: () => 3 });
      await workers.deliver(0, ...acrossAGap);
      await workers.deliver(0);
      expect(workers.rows).toEqual([]);
    });

    it('a header far ahead expires nothing', async () => {
      const filler = (time) => snapshot(time, lists('other', { s: '9' }));
      const { tracks } = await oneByOne(
        ...[0, 30, 60, 90, 120, 150].map(filler),
        snapshot(180, lists('t', { s: '1' })),
        ...[0, 30, 60].map((time) => snapshot(300 * 86_400 + time, lists('t', { s: '2' }))),
        snapshot(210, stands('t', 's')),
      );
      expect(tracks).toEqual(['1']);
    });

    it('a snapshot that was cut short, and then comes whole, gives each row once', async () => {
      const entities = [
        lists('t', { s: '1' }),
        stands('t', 's'),
        lists('u', { s: '2' }),
        stands('u', 's'),
      ];
      const { tracks } = await oneByOne(
        snapshot(0, ...entities.slice(0, 2)),
        snapshot(0, ...entities),
      );
      expect(tracks).toEqual(['1', '2']);
    });
  },
  { cluster: false },
);
