import type { Seconds } from '../common/time.js';
import { EXACT } from './exact.js';
import { forecasterOf, NOMINAL_DWELL, type CreateForecaster } from './forecast.js';
import { createLegForecaster, entersTrackAt, isLongSection, leavesTrackAt } from './sections.js';
import {
  INCOMING_FOR,
  tracksAt,
  tripIdAt,
  type Dialect,
  type Listing,
  type Vehicle,
} from './report.js';
import { createTracker, randomFor, type Position, type TrackingFaults } from './tracking.js';
import type { Call } from './trip.js';

/** What sets one real feed apart from another. */
interface Habits extends TrackingFaults {
  createForecaster: CreateForecaster;
  /** Other agencies have no train ids. Their trip ids stay, so the train's id serves as one. */
  isSubway: boolean;
  vehicle: (position: Position) => Vehicle | null;
  /** The trip update, given the predictions from the train's position on. */
  listings: (position: Position, ahead: Listing[], calls: Call[]) => Listing[] | null;
}

function dialectOf(habits: Habits): Dialect {
  return {
    isSignalled: true,
    createReporter(trip, seed) {
      const random = randomFor(trip, seed);
      const positionAt = createTracker(trip, habits, random);
      const forecast = habits.createForecaster(trip, random);
      return (time) => {
        const position = positionAt(time);
        if (!position) return null;
        return {
          trip,
          tripId: habits.isSubway ? tripIdAt(trip, time) : trip.trainId,
          trainId: habits.isSubway ? trip.trainId : null,
          isAssigned: position.isStanding || position.index > 0,
          listings: habits.listings(position, forecast(position), trip.calls),
          vehicle: habits.vehicle(position),
        };
      };
    },
  };
}

function listedAt(call: Call, arrival: Seconds, departure = arrival): Listing {
  return { stopId: call.stopId, arrival, departure, tracks: tracksAt(call, call.arrival) };
}

function withStopThatIsBack({ previous, isPreviousBack }: Position, ahead: Listing[]): Listing[] {
  return previous && isPreviousBack ? [listedAt(previous, previous.departure), ...ahead] : ahead;
}

const STANDARD: Habits = {
  isSubway: true,
  longestLag: 15,
  shareOfStopsThatComeBack: 0.02,
  enteredAt: (call) => call.arrival,
  leftAt: (call) => call.departure,
  createForecaster: forecasterOf((arrival, departure) => [arrival, departure]),
  listings: withStopThatIsBack,
  vehicle({ call, index, isStanding, isGhost, heardAt }) {
    if (index === 0 && !isStanding) return null;
    const status = isStanding ? 'STOPPED_AT' : 'IN_TRANSIT_TO';
    return { call, status, stopSequence: index, timestamp: isGhost ? call.departure : heardAt };
  },
};

/**
 * A train is STOPPED_AT a stop until it reaches the next. On a long section its clock freezes as it
 * leaves, and on a short one the feed holds no departure.
 */
const LETTERED: Habits = {
  isSubway: true,
  longestLag: 40,
  shareOfStopsThatComeBack: 0.5,
  enteredAt: entersTrackAt,
  leftAt: (call) => (isLongSection(call) ? leavesTrackAt(call) : null),
  createForecaster: createLegForecaster,
  listings({ call, previous, isPreviousBack, isStanding, isGhost, heardAt }, ahead) {
    if (isGhost) return [];
    if (!isStanding) return ahead;
    const listings = ahead.with(0, listedAt(call, heardAt));
    if (!previous || !isPreviousBack) return listings;
    return [listedAt(previous, LETTERED.leftAt(previous) ?? entersTrackAt(call)), ...listings];
  },
  vehicle({ call, dueAt, index, previous, isStanding, isGhost, heardAt }) {
    const stoppedAt = (stop: Call, sequence: number, timestamp: Seconds): Vehicle => ({
      call: stop,
      status: 'STOPPED_AT',
      stopSequence: sequence === 0 ? null : sequence,
      timestamp,
    });
    if (isStanding) return stoppedAt(call, index, isGhost ? call.departure : heardAt);
    if (previous) return stoppedAt(previous, index - 1, leavesTrackAt(previous));
    return { call, status: null, stopSequence: null, timestamp: dueAt + NOMINAL_DWELL };
  },
};

/** The clock stands at the arrival, and there is no vehicle until the train has left its origin. */
const NUMBERED: Habits = {
  ...STANDARD,
  createForecaster: forecasterOf((arrival) => [arrival + NOMINAL_DWELL, arrival + NOMINAL_DWELL]),
  // At a stop, the listed time is a constant after the arrival, however long the train stays.
  listings(position, ahead) {
    const { call, index, isStanding } = position;
    const here = ahead[0];
    if (!here || !isStanding || index === 0) return ahead;
    const time = call.arrival + NOMINAL_DWELL;
    const listing = { ...here, arrival: time, departure: here.departure && time };
    return withStopThatIsBack(position, ahead.with(0, listing));
  },
  vehicle({ time, call, index, isStanding, heardAt }) {
    if (index === 0) return null;
    const stopSequence = index + 1;
    if (isStanding) return { call, status: 'STOPPED_AT', stopSequence, timestamp: call.arrival };
    const status = time >= call.arrival - INCOMING_FOR ? 'INCOMING_AT' : null;
    return { call, status, stopSequence, timestamp: heardAt };
  },
};

const UPDATES_ONLY: Habits = { ...STANDARD, isSubway: false, vehicle: () => null };

/** The stops that a train has left stay in its trip update, with their true times. */
const PAST_STOPS_KEPT: Habits = {
  ...UPDATES_ONLY,
  listings: ({ index }, ahead, calls) => [
    ...calls.slice(0, index).map((call) => listedAt(call, call.arrival, call.departure)),
    ...ahead,
  ],
};

export const DIALECTS = {
  lettered: dialectOf(LETTERED),
  numbered: dialectOf(NUMBERED),
  standard: dialectOf(STANDARD),
  'updates-shed': dialectOf(UPDATES_ONLY),
  'updates-kept': dialectOf(PAST_STOPS_KEPT),
  'vehicles-only': dialectOf({ ...STANDARD, isSubway: false, listings: () => null }),
  exact: EXACT,
};

export type DialectName = keyof typeof DIALECTS;

/** That of the real feed, except for two lettered feeds whose bytes stored fixtures depend on. */
export function defaultDialectOf(feed: string): DialectName {
  if (feed === 'ace' || feed === 'g') return 'exact';
  if (feed === '1234567') return 'numbered';
  return feed === 'l' ? 'standard' : 'lettered';
}
