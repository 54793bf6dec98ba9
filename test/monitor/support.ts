import protobuf from 'protobufjs';
import { NEW_YORK, timeZone } from '../../src/common/time-zone.js';
import { NO_GTFS } from '../../src/gtfs/gtfs.js';
import { decode } from '../../src/index.js';
import { createSequence } from '../../src/pipeline/sequence.js';
import { toMessage } from '../../src/pipeline/stage.js';
import { createTrainsProcessor } from '../../src/processors/trains.js';
import { copySequence, loadSequence } from '../../src/pipeline/sequence-checkpoint.js';
import { memoryCheckpoints } from '../support/checkpoints.js';
import { MONITOR_TABLES } from '../../src/tables/monitor/index.js';
import { snapshot, T0 } from '../support/snapshots.js';

/** A monitor's rules with no process around them. `rows` has a list for each table. */
export function createTestMonitor(settings = {}) {
  const rows = Object.fromEntries(MONITOR_TABLES.map(({ name }) => [name, []]));
  const agency = {
    gtfs: NO_GTFS,
    zone: timeZone(NEW_YORK),
    isZoneGiven: false,
    longTrip: 7200,
    stall: 600,
    ...settings,
  };
  const processor = createTrainsProcessor({ agency, monitor: agency });
  const sequence = createSequence(processor);
  return {
    rows,
    get state() {
      return sequence.state().monitor;
    },
    async throughCheckpoint() {
      const store = memoryCheckpoints();
      await copySequence(store, sequence)([]);
      sequence.restore((await loadSequence(store, sequence)).sequence, false);
    },
    take(bytes, feed = 'ace') {
      const decoded = decode(bytes, { details: true });
      const output = sequence.process(
        { ...decoded, feed },
        toMessage({ feed }, decoded).snapshotId,
      );
      for (const [table, emitted] of output.rows) rows[table.name].push(...emitted);
      return output;
    },
    events: (kind) => rows.service_events.filter((event) => !kind || event.kind === kind),
  };
}

export const minuteOf = (time) => (Date.parse(time) / 1000 - T0) / 60;

/** One snapshot a minute. `entitiesAt` gives null for a minute in which the feed is silent. */
export function monitorMinutes(minutes, entitiesAt, settings) {
  // The trains of `train` stay where they are unless a test moves them.
  const monitor = createTestMonitor({ stall: Infinity, ...settings });
  for (let minute = 0; minute <= minutes; minute++) {
    const entities = entitiesAt(minute);
    if (entities) monitor.take(snapshot(60 * minute, ...entities.flat(2).filter(Boolean)));
  }
  /** Each event as `minute kind subject`, or for a route `minute route level`. */
  const story = (...kinds) =>
    monitor
      .events()
      .filter(({ kind }) => kinds.length === 0 || kinds.includes(kind))
      .map(({ event_time, kind, level, trip_id, route_id, feed_id }) =>
        kind === 'ROUTE_LEVEL'
          ? `${minuteOf(event_time)} ${route_id} ${level}`
          : `${minuteOf(event_time)} ${kind} ${trip_id ?? feed_id}`,
      );
  return Object.assign(monitor, { story });
}

/** A train's trip update and its vehicle. Its stops are `ID-0`, `ID-1` and so on. */
export function train(id, options = {}) {
  const {
    route = 'A',
    toGo = 20,
    status = 'IN_TRANSIT_TO',
    sequence = 5,
    line = id,
    at = 0,
    track,
    delay,
  } = options;
  const { trainId = `1${id}`, start, date, ...vehicle } = options;
  const trip = {
    trip_id: id,
    route_id: route,
    train_id: trainId,
    start_time: start,
    start_date: date,
  };
  const stops = Array.from({ length: toGo }, (_, ahead) => ({
    stop_id: `${line}-${at + ahead}`,
    actual_track: track,
  }));
  return [
    { trip_update: { trip, stop_time_update: stops, delay } },
    {
      vehicle: {
        ...vehicle,
        trip,
        stop_id: `${line}-${at}`,
        current_status: status,
        current_stop_sequence: sequence,
      },
    },
  ];
}

export const fleet = (route, size, options) =>
  Array.from({ length: size }, (_, index) => train(`${route}${index}`, { route, ...options }));

/** A protobuf snapshot with only the entities that `keep` accepts, each with all its bytes. */
export function withEntities(bytes, keep) {
  const reader = protobuf.Reader.create(bytes);
  const parts = [];
  for (let index = 0; reader.pos < reader.len;) {
    const start = reader.pos;
    const isEntity = reader.uint32() >>> 3 === 2;
    reader.bytes();
    if (!isEntity || keep(index++)) parts.push(bytes.subarray(start, reader.pos));
  }
  return Buffer.concat(parts);
}
