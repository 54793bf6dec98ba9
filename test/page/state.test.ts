import { describe, expect, it } from 'vitest';
import { LIMITS } from '../../src/web/page/model/limits.js';
import { PageState } from '../../src/web/page/model/state.js';
import { message, NO_TRACK, START } from './fixtures.js';

const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));

function stateAfter(...messages) {
  const state = new PageState();
  for (const each of messages) state.record(each, START + 86_400);
  return state;
}

describe('visits', () => {
  it('makes one of a train that stands, with the last track that was known', () => {
    const state = stateAfter(
      message(START, [{}]),
      message(START + 30, [{ actual_track: '3' }]),
      message(START + 60, [NO_TRACK]),
    );
    expect(state.latest).toMatchObject([{ from: START, until: START + 60, actual: '3' }]);
    expect(state.coverage.totalSince(0)).toEqual({ ENRICHED: 2, STALE: 0, NO_TRACK: 1 });
  });

  it('follows a train whose trip is renamed', () => {
    const state = stateAfter(
      message(START, [{ train_id: 'one', trip_id: 'old' }]),
      message(START + 30, [{ train_id: 'one', trip_id: 'new' }]),
    );
    expect(state.visitsOf('A')).toHaveLength(1);
  });

  it('counts a late snapshot, but does not run the train backwards', () => {
    const state = stateAfter(message(START + 90, [{ stop_id: 'A02S' }]), message(START, [{}]));
    expect(state.visitsOf('A')).toMatchObject([{ stopId: 'A02S' }]);
    expect(state.coverage.totalSince(0).ENRICHED).toBe(2);
  });

  it('dates no visit later than its snapshot', () => {
    const state = stateAfter(message(START, [{ vehicle_timestamp: '2030-01-01T00:00:00Z' }]));
    expect(state.latest[0].from).toBe(START);
  });
});

describe('bounds', () => {
  it('holds for feeds and routes', () => {
    const state = stateAfter(
      ...many(500, (n) => message(START, [{ route_id: `r${n}` }], { feed: `f${n}` })),
    );
    expect([state.feeds.size, state.routes.size]).toEqual([LIMITS.feeds, LIMITS.routes]);
    expect(state.coverage.totalSince(0).ENRICHED).toBe(500);
  });

  it('holds for visits, keeping the newest', () => {
    const rows = many(5000, (n) => ({ trip_id: `t${n}` }));
    const state = stateAfter(message(START, rows));
    expect(state.visitsOf('A')).toHaveLength(LIMITS.visitsPerRoute);
    expect(state.latest).toHaveLength(LIMITS.latestVisits);
    expect(state.latest[0].train).toBe('t4999');
  });

  it('holds for text', () => {
    const long = 'x'.repeat(100_000);
    const row = { route_id: long, trip_id: long, stop_id: long, actual_track: long };
    const state = stateAfter(message(START, [row], { feed: long }));
    const { routeId, train, stopId, actual } = state.latest[0];
    const kept = [routeId, train, stopId, actual, ...state.feeds.keys(), ...state.routes.keys()];
    expect(kept.map(({ length }) => length)).toEqual(many(6, () => LIMITS.characters));
  });

  it('keeps an hour, and frees the place of a route that has gone', () => {
    const state = stateAfter(
      message(START, [{ route_id: 'gone' }]),
      ...many(200, (n) => message(START + 60 * n, [{ trip_id: `t${n}` }])),
    );
    expect([...state.routes.keys()]).toEqual(['A']);
    expect(state.routes.get('A').visits.all).toHaveLength(60);
    expect(state.coverage.minutesSince(0)).toHaveLength(60);
  });
});
