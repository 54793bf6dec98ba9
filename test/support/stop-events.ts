import { NEW_YORK, timeZone } from '../../src/common/time-zone.js';
import { NO_GTFS } from '../../src/gtfs/gtfs.js';
import { decode } from '../../src/index.js';
import { createSequence } from '../../src/pipeline/sequence.js';
import { toMessage } from '../../src/pipeline/stage.js';
import { createTrainsProcessor } from '../../src/processors/trains.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';

export function stopEventsSequence({ gtfs = NO_GTFS, zone = NEW_YORK, routes } = {}) {
  const agency = { gtfs, zone: timeZone(zone), isZoneGiven: true };
  return createSequence(createTrainsProcessor({ agency, routes, hasStopEvents: true }));
}

/**
 * The stop events of snapshots that are in order, each `{ bytes, feed }`, as a replay writes them.
 * `between` is handed the state after each snapshot, and returns the state to go on from.
 */
export function stopEventsOf(snapshots, { between, flaws, table = STOP_EVENTS, ...agency } = {}) {
  const sequence = stopEventsSequence(agency);
  const results = [];
  for (const { bytes, feed = 'ace' } of snapshots) {
    const snapshot = decode(bytes, { details: true });
    const result = sequence.process(
      { ...snapshot, feed },
      toMessage({ feed }, snapshot).snapshotId,
    );
    results.push(result);
    flaws?.push(...(result.flaws ?? []));
    if (between) sequence.toSave().main.state = between(sequence.state()) ?? sequence.state();
  }
  return [...results, sequence.flush()].flatMap(({ rows }) => rows.get(table) ?? []);
}
