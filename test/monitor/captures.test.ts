import bindings from 'gtfs-realtime-bindings';
import { describe, expect, it } from 'vitest';
import { decode } from '../../src/index.js';
import { simulate } from '../../src/simulator/simulate.js';
import { hasCaptures, readCaptureSet, readCase } from '../support/captures.js';
import { toPollerJson } from '../support/poller-json.js';
import { createTestMonitor, withEntities } from './support.js';

const entitiesOf = (bytes) => bindings.transit_realtime.FeedMessage.decode(bytes).entity;
const tripOf = (entity) => (entity.tripUpdate ?? entity.vehicle).trip;

function watchAll(snapshots) {
  const monitor = createTestMonitor();
  for (const bytes of snapshots) monitor.take(bytes);
  return monitor;
}

const critical = (monitor) =>
  monitor
    .events('ROUTE_LEVEL')
    .filter(({ level }) => level === 'CRITICAL')
    .map(({ route_id }) => route_id);

describe.skipIf(!hasCaptures)('ace-rush', () => {
  const untouched = hasCaptures ? readCaptureSet('ace-rush') : [];
  const withoutC = () =>
    untouched.map((bytes, index) => {
      const entities = entitiesOf(bytes);
      return index < 19 ? bytes : withEntities(bytes, (at) => tripOf(entities[at]).routeId !== 'C');
    });

  it('untouched, counts no ghost, and raises only what the snapshots show', () => {
    const monitor = watchAll(untouched);
    const shuttles = monitor.rows.route_windows.filter(({ route_id }) => route_id === 'H');
    expect(Math.max(...shuttles.map((row) => row.active_vehicles))).toBe(2);
    const raised = monitor
      .events()
      .filter(({ route_id, level }) => route_id !== 'FS' && level !== 'NORMAL');
    // A02N shows no train for 24 minutes, but two leave the feed a minute short of that terminal.
    expect(raised.map(({ kind, stop_id }) => `${kind} ${stop_id}`)).toEqual([
      'LONG_GAP F05N',
      'SLOW_SECTION A07N',
      'SLOW_SECTION A42N',
      'SLOW_SECTION A24N',
      'SLOW_SECTION A28N',
      'SLOW_SECTION E01S',
    ]);
    expect(critical(monitor)).toEqual([]);
    expect(monitor.rows.vehicle_history.length).toBe(
      untouched.flatMap(entitiesOf).filter(({ vehicle }) => vehicle).length,
    );
  });

  it('without route C from the 20th snapshot, reports each of its running trains', () => {
    const last = entitiesOf(untouched[18]).filter((entity) => tripOf(entity).routeId === 'C');
    const running = last
      .filter(({ vehicle }) => vehicle && Object.hasOwn(vehicle, 'currentStatus'))
      .map((entity) => tripOf(entity).tripId);
    const farToGo = running.filter(
      (id) =>
        last.find(({ tripUpdate }) => tripUpdate?.trip.tripId === id).tripUpdate.stopTimeUpdate
          .length > 5,
    );
    const monitor = watchAll(withoutC());
    const missing = monitor
      .events('MISSING_VEHICLE')
      .filter(({ route_id }) => route_id === 'C')
      .map(({ trip_id }) => trip_id);
    expect(farToGo.length).toBeGreaterThan(10);
    expect(missing).toEqual(expect.arrayContaining(farToGo));
    expect(running).toEqual(expect.arrayContaining(missing));
    expect(critical(monitor)).toEqual(['C']);
    expect(monitor.events('FEED_SILENT')).toEqual([]);
  });

  it('cut short for half an hour, blames the feed', () => {
    const cut = untouched.map((bytes, index) =>
      index >= 20 && index < 50 ? withEntities(bytes, (at) => at < 130) : bytes,
    );
    const kinds = watchAll(cut)
      .events()
      .filter(({ route_id, kind }) => route_id !== 'FS' && !/GAP|SLOW/.test(kind))
      .map(({ kind }) => kind);
    expect(kinds).toEqual(['FEED_SILENT', 'FEED_RESTORED']);
  });

  it("gives the same rows from the poller's JSON", () => {
    const snapshots = withoutC();
    expect(watchAll(snapshots.map(toPollerJson)).rows).toEqual(watchAll(snapshots).rows);
  });

  it('gives the same rows through a checkpoint after every snapshot', async () => {
    const monitor = createTestMonitor();
    for (const bytes of withoutC()) {
      monitor.take(bytes);
      await monitor.throughCheckpoint();
    }
    expect(monitor.rows).toEqual(watchAll(withoutC()).rows);
  });
});

it.skipIf(!hasCaptures)('on the numbered lines, counts the trains between stations', () => {
  const snapshots = readCaptureSet('numbered-lines');
  const monitor = watchAll(snapshots);
  const { time, details } = decode(snapshots.at(-1), { details: true });
  const fresh = details.vehicles.filter((vehicle) => time - vehicle.time <= 300).length;
  expect(Math.abs(monitor.rows.system_status.at(-1).active_vehicles / fresh - 1)).toBeLessThan(0.1);
  expect(
    monitor
      .events()
      .filter(({ level }) => level !== 'NORMAL')
      .map(({ kind, level }) => `${kind} ${level}`),
  ).toEqual(['STALLED_VEHICLE MINOR', 'STALLED_VEHICLE MINOR', 'ROUTE_LEVEL MINOR']);
});

it.skipIf(!hasCaptures).each([
  ['ghost-fleet', 'MISSING_VEHICLE', 4, ['H CRITICAL']],
  ['stalled-route', 'STALLED_VEHICLE', 8, ['C CRITICAL']],
  ['status-absent', 'MISSING_VEHICLE', 4, ['1 MAJOR']],
])('the shared case %s', (name, kind, count, levels) => {
  const snapshots = readCase(name);
  const monitor = watchAll(snapshots);
  expect(monitor.events(kind)).toHaveLength(count);
  expect(
    monitor.events('ROUTE_LEVEL').map(({ route_id, level }) => `${route_id} ${level}`),
  ).toEqual(levels);
  expect(watchAll(snapshots.slice(0, 11)).events()).toEqual([]);
});

it('raises nothing over a simulated evening and night, and keeps no more than the fleet', () => {
  const start = Date.parse('2025-01-15T18:00-05:00') / 1000;
  const monitor = createTestMonitor();
  for (const each of simulate({
    seed: 3,
    start,
    duration: 10 * 3600,
    interval: 60,
    feeds: ['ace', 'g'],
  })) {
    monitor.take(each.protobuf(), each.feed);
  }
  const active = monitor.rows.system_status.map((row) => row.active_vehicles);
  expect(active.at(-1)).toBeLessThan(active[0] / 2);
  expect(monitor.events()).toEqual([]);
  expect(monitor.state.vehicles.size).toBeLessThan(active[0]);
});
