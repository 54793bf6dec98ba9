/** What each figure means, which way is worse, and the figures that were last recorded. */
import { readFileSync, writeFileSync } from 'node:fs';

/** `slack` is how much worse than its record a figure may be, in its own unit. */
const atLeast = (label) => ({ label, unit: ' %', worse: -1, slack: 0.3 });
const atMost = (label) => ({ ...atLeast(label), worse: 1 });
const seconds = (label) => ({ label, unit: ' s', worse: 1, slack: 1 });
const count = (label, slack) => ({ label, unit: '', worse: 1, slack });

export const FIGURES = {
  foundOnce: atLeast('True calls found once'),
  arrivalMedian: seconds('Error of arrivals, median'),
  arrivalP95: seconds('Error of arrivals, 95th percentile'),
  departureMedian: seconds('Error of departures, median'),
  departureP95: seconds('Error of departures, 95th percentile'),
  withinUncertainty: atLeast('Times within their uncertainty'),
  arrivalUncertainty: seconds('Uncertainty of arrivals, median'),
  departureUncertainty: seconds('Uncertainty of departures, median'),
  tooFast: atMost('Run times that mean over 88 km/h'),
  commonestDwell: atMost('Dwells with the commonest value'),
  commonestRun: atMost('Run times with the commonest value'),
  withDwell: atLeast('Calls with a dwell'),
  withTravel: atLeast('Calls with a travel time'),
  heldArrivals: atLeast('Arrivals in the predictions, matched within 2 s'),
  frozenClocks: atLeast('Frozen clocks that are the departure'),
  severeLevels: count('MAJOR or CRITICAL levels', 2),
  falselyMissing: count('Vehicles called missing while they report', 0),
};

export const formatFigure = (name, value) => (value === null ? '-' : value + FIGURES[name].unit);

const RECORD = new URL('recorded.json', import.meta.url);

export const recordedFigures = () => JSON.parse(readFileSync(RECORD, 'utf8'));

/** Keeps the figures of the other feeds. */
export function recordFigures(byFeed) {
  writeFileSync(RECORD, `${JSON.stringify({ ...recordedFigures(), ...byFeed }, null, 2)}\n`);
}

/** A figure that can no longer be measured, or that has no entry in the record, counts too. */
export function regressions(measured, recorded = {}) {
  return Object.keys({ ...recorded, ...measured }).flatMap((name) => {
    const { label, worse, slack } = FIGURES[name];
    const [now, before] = [measured[name] ?? null, recorded[name]];
    if (before === undefined) return `${label}: not recorded`;
    if (before === null) return [];
    if (now !== null && Number((worse * (now - before)).toFixed(1)) <= slack) return [];
    return `${label}: ${formatFigure(name, now)}, and was ${formatFigure(name, before)}`;
  });
}
