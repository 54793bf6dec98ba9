import { describe, expect, it } from 'vitest';
import { groupBy } from '../../../src/common/collections.js';
import { decode } from '../../../src/index.js';
import { deserialize, serialize } from '../../../src/state/checkpoint.js';
import { hasCaptures, readCapture, readCaptureSet, readCase } from '../../support/captures.js';
import { enrichAll } from '../../support/in-order.js';
import { eventKey, shedStopsOf } from '../../support/shed-stops.js';
import { stopEventsOf } from '../../support/stop-events.js';

const eventsOf = (snapshots, options) =>
  stopEventsOf(
    snapshots.map((bytes) => ({ bytes })),
    options,
  );
const share = (items, isRight) => [...items].filter(isRight).length / [...items].length;

describe.skipIf(!hasCaptures).each(['ace-rush', 'numbered-lines'])('%s', (name) => {
  const all = hasCaptures ? readCaptureSet(name) : [];

  it.each([
    [1, 0.995],
    [3, 0.985],
  ])('with every %i. snapshot, %d of the shed stops have one event', (step, least) => {
    const given = all.filter((_, index) => index % step === 0);
    const { shed } = shedStopsOf(all.slice(0, all.lastIndexOf(given.at(-1)) + 1));
    const events = groupBy(eventsOf(given), eventKey);
    expect(shed.size).toBeGreaterThan(900);
    expect(share(shed, (key) => events.get(key)?.length === 1)).toBeGreaterThanOrEqual(least);
  });

  it('gives every call its own row_id', () => {
    const ids = eventsOf(all).map((row) => row.row_id);
    expect(ids.length).toBeGreaterThan(900);
    expect(new Set(ids).size).toBe(ids.length);
  });

  it('has no negative duration and no repeated id, and a checkpoint changes nothing', () => {
    const events = eventsOf(all.slice(0, 20));
    const durations = events.flatMap((row) => [
      row.dwell_seconds,
      row.run_seconds,
      row.headway_seconds,
      row.stop_headway_seconds,
    ]);
    expect(Math.min(...durations)).toBe(0);
    expect(new Set(events.map((row) => row.row_id)).size).toBe(events.length);
    const between = (state) => deserialize(serialize(state));
    expect(eventsOf(all.slice(0, 20), { between })).toEqual(events);
  });
});

describe.skipIf(!hasCaptures)('real feeds', () => {
  it('at A36S, each of three trains close together has its headway to the one in front', () => {
    const trains = eventsOf(readCaptureSet('ace-rush'))
      .filter((row) => row.platform_id === 'A36S' && row.arrived_at !== null)
      .map((row) => ({ ...row, time: Date.parse(row.arrived_at) / 1000 }))
      .sort((a, b) => a.time - b.time);
    const from = trains.findIndex((row) => row.arrived_at.slice(11) >= '14:09:30');
    const [first, second, third] = trains.slice(from);
    expect(third.time - second.time).toBeLessThan(60);
    expect([second, third].map((row) => row.stop_headway_seconds)).toEqual([
      second.time - first.time,
      third.time - second.time,
    ]);
  });

  it('on the lettered lines, a frozen clock is the departure, and the track is that of the join', async () => {
    const all = readCaptureSet('ace-rush');
    const events = new Map(eventsOf(all).map((row) => [eventKey(row), row]));
    const isDeparture = ([key, clock]) => Date.parse(events.get(key)?.departed_at) === 1000 * clock;
    expect(share(shedStopsOf(all).frozen, isDeparture)).toBeGreaterThanOrEqual(0.98);
    const joined = (await enrichAll(all)).filter(
      (row) => row.actual_track && events.get(eventKey(row))?.actual_track,
    );
    expect(
      share(joined, (row) => row.actual_track === events.get(eventKey(row)).actual_track),
    ).toBeGreaterThan(0.995);
  });

  it.each(['lirr.pb', 'metro-north.pb'])(
    'in %s, only calls of the last minutes make events',
    (file) => {
      const bytes = readCapture('railroads', file);
      const ages = eventsOf([bytes]).map(
        (row) => decode(bytes).time - Date.parse(row.departed_at ?? row.arrived_at) / 1000,
      );
      expect(ages.length).toBeGreaterThan(0);
      expect(Math.max(...ages)).toBeLessThan(600);
    },
  );
});

describe.skipIf(!hasCaptures)('the shared cases', () => {
  const regular = [null, 300, 300];

  it.each([
    ['missed-stop', '103N', 'headway_seconds', regular],
    ['departure-clock', 'A02N', 'departed_at', ['2024-02-08T13:09:05.000Z']],
    ['ghost-at-terminal', 'A05N', 'dwell_seconds', [null, null, null]],
    ['crew-relief', 'A03N', 'call', ['THROUGH']],
    ['m-platforms', 'M14N', 'headway_seconds', regular],
    ['layover', 'A01N', 'headway_seconds', regular],
    ['frequency-trips', 'S03', 'stop_headway_seconds', regular],
    ['loop', 'S02', 'stop_sequence', [2, 4]],
    ['both-directions', 'S03', 'stop_headway_seconds', [null, null, 600]],
    ['skipped-and-cancelled', 'S03', 'trip_id', ['t02']],
    ['updates-only', 'S03', 'stop_headway_seconds', regular],
    ['past-stops-kept', 'S03', 'stop_headway_seconds', regular],
    ['sequence-only', 'S03', 'is_sighted', [true, true, true]],
    ['no-trip-id', 'S03', 'stop_headway_seconds', regular],
  ])('%s', (name, platform, column, values) => {
    const events = eventsOf(readCase(name)).filter((row) => row.platform_id === platform);
    expect(events.map((row) => row[column])).toEqual(values);
  });

  it('dashed-date', async () => {
    const rows = await enrichAll(readCase('dashed-date'));
    expect(new Set(rows.map((row) => row.enrichment))).toEqual(new Set(['ENRICHED']));
  });
});
