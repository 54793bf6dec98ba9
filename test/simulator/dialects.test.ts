import { describe, expect, it } from 'vitest';
import { groupBy } from '../../src/common/collections.js';
import { HOUR, MINUTE } from '../../src/common/time.js';
import { decode } from '../../src/feed/decode.js';
import { SEPARATION } from '../../src/simulator/dispatch.js';
import { entersTrackAt, isLongSection, leavesTrackAt } from '../../src/simulator/sections.js';
import { simulate } from '../../src/simulator/simulate.js';
import { trueCallsOf } from '../../src/simulator/truth.js';
import { arrivalsInPredictions } from '../accuracy/subway.js';
import { eventKey } from '../support/shed-stops.js';

const start = Date.parse('2025-01-15T08:00-05:00') / 1000;
const run = (options) => [
  ...simulate({ seed: 1, start, duration: HOUR, feeds: ['jz'], ...options }),
];

/** Every report, with its time and the true call that its vehicle names. */
const reportsIn = (dialect) =>
  run({ dialect }).flatMap(({ time, reports }) =>
    reports.map((report) => ({ ...report, ...report.vehicle, time })),
  );
const isListed = ({ call, listings }) => listings.some(({ stopId }) => stopId === call.stopId);
const isMidway = ({ call, trip }) => trip.calls.slice(1, -1).includes(call);

describe('the lettered dialect', () => {
  const reports = reportsIn('lettered');
  const stopped = reports.filter(isMidway);

  it('freezes the clock as the train leaves the track, but only on a long section', () => {
    const left = stopped.filter((report) => !isListed(report));
    expect(new Set(left.map((r) => r.timestamp - r.call.departure))).toEqual(new Set([10]));
    expect(new Set(left.map((r) => r.status))).toEqual(new Set(['STOPPED_AT']));
    const stopsOf = (some) => new Set(some.map((r) => r.call.stopId)).size;
    expect(stopsOf(left) / stopsOf(stopped)).toSatisfy((share) => share > 0.15 && share < 0.35);
  });

  it('runs the clock from before the arrival, and learns of a departure up to 40 s late', () => {
    const standing = stopped.filter(isListed);
    expect(Math.max(...standing.map((r) => r.time - r.timestamp))).toBeLessThan(10);
    expect(Math.min(...standing.map((r) => r.time - r.call.arrival))).toBe(-12);
    const lags = standing
      .filter((r) => isLongSection(r.call))
      .map((r) => r.time - leavesTrackAt(r.call));
    expect(Math.max(...lags)).toSatisfy((lag) => lag > 20 && lag < 40);
  });

  it('holds the arrival in the next prediction, by the rule that reads the real feed', () => {
    const snapshots = run({ dialect: 'lettered' });
    const held = arrivalsInPredictions(snapshots.map(({ protobuf }) => protobuf()));
    // Twin trains share a key.
    const truth = groupBy(trueCallsOf(snapshots), ({ trainId, stopId }) =>
      eventKey({ train_id: trainId, stop_id: stopId }),
    );
    const isTrue = ([key, time]) => truth.get(key).map(entersTrackAt).includes(time);
    expect(held.size).toBeGreaterThan(500);
    expect([...held].filter((each) => !isTrue(each))).toEqual([]);
  });

  it('never predicts the next stop sooner than a minute after the feed was made', () => {
    const leads = stopped.map(({ listings, trip, call, time }) => {
      const next = trip.calls[trip.calls.indexOf(call) + 1];
      return listings.find(({ stopId }) => stopId === next.stopId).arrival - time;
    });
    expect(Math.min(...leads)).toBe(50);
  });

  it('has a future clock before the start, and no sequence at the first stop', () => {
    expect(reports.every((r) => r.timestamp > r.time === (r.status === null))).toBe(true);
    expect(reports.every((r) => r.stopSequence === (r.trip.calls.indexOf(r.call) || null))).toBe(
      true,
    );
  });

  it('brings stops back, leaves ghosts, and loses trains before their last stop', () => {
    expect(stopped.some((r) => r.listings[1]?.stopId === r.call.stopId)).toBe(true);
    expect(reports.some((r) => r.time - r.timestamp > 10 * MINUTE)).toBe(true);
    const lastReports = [...new Map(reports.map((r) => [r.trip, r])).values()];
    const ended = lastReports.filter((r) => r.time < reports.at(-1).time);
    expect(new Set(ended.map(isMidway))).toEqual(new Set([true, false]));
  });
});

it('stands the numbered clock at the arrival, lists 30 s after it, and has no vehicle before the start', () => {
  const reports = reportsIn('numbered');
  const stopped = reports.filter(({ status }) => status === 'STOPPED_AT');
  expect(new Set(stopped.map((r) => r.timestamp - r.call.arrival))).toEqual(new Set([0]));
  const listedDwells = stopped.filter(isMidway).map(({ listings, call }) => {
    return listings.find(({ stopId }) => stopId === call.stopId).departure - call.arrival;
  });
  expect(new Set(listedDwells)).toEqual(new Set([30]));
  const waiting = reports.filter((r) => r.time < r.trip.calls[0].departure);
  expect(new Set(waiting.map((r) => r.vehicle))).toEqual(new Set([null]));
});

it('predicts worse the further ahead it looks', () => {
  const reports = reportsIn('standard').filter(({ listings }) => listings.length > 12);
  const totalError = (ahead) =>
    reports.reduce((sum, { trip, listings }) => {
      const { stopId, arrival } = listings[ahead];
      return sum + Math.abs(arrival - trip.calls.find((call) => call.stopId === stopId).arrival);
    }, 0);
  expect(totalError(1)).toBeGreaterThan(0);
  expect(totalError(12)).toBeGreaterThan(3 * totalError(1));
});

it.each([
  ['lettered', true, ['STOPPED_AT', null]],
  ['numbered', true, ['STOPPED_AT', 'INCOMING_AT', null]],
  ['standard', true, ['STOPPED_AT', 'IN_TRANSIT_TO']],
  ['updates-shed', true, []],
  ['updates-kept', true, []],
  ['vehicles-only', false, ['STOPPED_AT', 'IN_TRANSIT_TO']],
])('writes the entities and statuses of the %s dialect', (dialect, hasUpdates, statuses) => {
  const [snapshot] = run({ dialect, duration: MINUTE });
  const { details } = decode(snapshot.protobuf(), { details: true });
  expect(details.tripUpdates.length > 0).toBe(hasUpdates);
  expect(new Set(details.vehicles.map(({ status }) => status ?? null))).toEqual(new Set(statuses));
});

describe('the true movement', () => {
  it('is the same in every real dialect', () => {
    expect(trueCallsOf(run({ dialect: 'vehicles-only' }))).toEqual(trueCallsOf(run()));
  });

  it('keeps the trains on one track apart and in order', () => {
    const calls = trueCallsOf(run({ feeds: ['1234567'], interval: 10 * MINUTE }));
    const [lastAt, isAhead] = [new Map(), new Set()];
    for (const call of calls.sort((a, b) => a.arrival - b.arrival)) {
      const before = lastAt.get(call.stopId + call.track);
      lastAt.set(call.stopId + call.track, call);
      if (!before) continue;
      expect(call.arrival - (before.departure ?? before.arrival)).toBeGreaterThanOrEqual(
        SEPARATION,
      );
      expect(isAhead.has(`${call.trainId} ${before.trainId}`)).toBe(false);
      isAhead.add(`${before.trainId} ${call.trainId}`);
    }
    expect(isAhead.size).toBeGreaterThan(100);
  });
});
