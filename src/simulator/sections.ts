/** The lettered lines know a train only by the stretch of track that it occupies, and by the timetable. */
import { MINUTE, type Seconds } from '../common/time.js';
import { NOMINAL_DWELL, type Forecaster } from './forecast.js';
import { tracksAt, type Listing } from './report.js';
import type { Call, Trip } from './trip.js';

/** A train is on the station's track before its doors open, and after they close. */
export const entersTrackAt = (call: Call): Seconds => call.arrival - 12;
export const leavesTrackAt = (call: Call): Seconds => call.departure + 10;

/** A stop id is a letter or a digit, two digits that count along the line, and a direction. */
const stationNumberOf = ({ stopId }: Call): number => Number(stopId.slice(-3, -1));

/** Whether the section after this stop has a stretch of track that belongs to neither station. */
export const isLongSection = (call: Call): boolean => stationNumberOf(call) % 4 === 0;

/** From this stop to the next. As in the real timetable, it is in half minutes. */
const scheduledLegAfter = (call: Call): Seconds => (stationNumberOf(call) % 2 === 0 ? 120 : 90);

/** The next stop is never predicted sooner than this after the feed was made. */
const FLOOR: Seconds = MINUTE;
/** A feed is made up to this long before the time in its header. */
const LONGEST_MAKING: Seconds = 10;

/** Predicts each stop at the time that the train was last placed, plus the scheduled legs since. */
export function createLegForecaster({ calls }: Trip): Forecaster {
  /** An unchanged listing is given again, which spares encoding it. */
  const listings: Listing[] = [];

  return ({ time, call, index, dueAt, previous, isStanding }) => {
    const floor = time - (time % (LONGEST_MAKING + 1)) + FLOOR;
    const nextAfter = (placed: Call): Seconds =>
      Math.max(entersTrackAt(placed) + scheduledLegAfter(placed), floor);
    let due = previous ? nextAfter(previous) : dueAt + NOMINAL_DWELL;
    return calls.slice(index).map((each, ahead) => {
      const [known, tracks] = [listings[index + ahead], tracksAt(each, time)];
      const listing =
        known?.arrival === due && known.tracks === tracks
          ? known
          : { stopId: each.stopId, arrival: due, departure: due, tracks };
      due = isStanding && each === call ? nextAfter(call) : due + scheduledLegAfter(each);
      return (listings[index + ahead] = listing);
    });
  };
}
