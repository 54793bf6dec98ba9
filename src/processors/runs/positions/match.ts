/**
 * Matches fixes to a path, as a hidden Markov model does. It keeps the few likeliest readings of
 * the latest fixes, and confirms a position once they agree. Costs are negative log likelihoods.
 */
import type { Seconds } from '../../../common/time.js';
import {
  distance,
  MAX_TOLERANCES,
  projectionsOf,
  type Metres,
  type Path,
  type Point,
  type Projection,
} from './path.js';

/** Fixes that were off the path. `moves` counts those that the vehicle could have driven to. */
export interface Excursion {
  from: Seconds;
  until: Seconds;
  moves: number;
}

/** Where a vehicle was from one fix until another, which is the same one unless it stood. */
export interface Waypoint extends Point {
  /** Negative on the way to the first stop. */
  along: Metres;
  from: Seconds;
  until: Seconds;
  /** What came between the previous waypoint and this one. */
  excursion: Excursion | null;
}

interface Hypothesis {
  cost: number;
  isOnTrip: boolean;
  last: Waypoint;
  /** The waypoints before `last` that are not yet confirmed. */
  pending: Waypoint[];
  furthest: Metres;
  /** In metres a second, on the way to `last`. */
  speed: number;
  /** Since `last`. */
  excursion: Excursion | null;
}

export interface Matching {
  /** The time of the latest fix, and the place of the latest that showed a move. */
  latest: (Point & { time: Seconds }) | null;
  /** Likeliest first. */
  hypotheses: Hypothesis[];
}

/** A smaller move is the noise of a standing receiver. */
const MIN_MOVE: Metres = 12;
/** Fixes that are closer share their error, so each is only part of a piece of evidence. */
const INDEPENDENT_MOVE: Metres = 100;
/** A vehicle lays over anywhere this near to its first stop. */
const TERMINAL_RADIUS: Metres = 75;
/** In metres a second: how much of its progress a vehicle usually spends on bends. */
const WINDING = 1;

const COSTS = {
  leavingPath: 8,
  stayingOffPath: 3,
  joiningMidTrip: 3,
  /** A vehicle that is not yet on its trip is likelier to near the first stop than to leave it. */
  nearingFirstStop: 2,
  leavingFirstStop: 4,
  /** For gaining the mode's whole top speed between two fixes. */
  surge: 15,
};
/** A hypothesis that costs this much more than the best is dropped. */
const BEAM = 6;
const MAX_HYPOTHESES = 5;
const MAX_PENDING = 16;

/** Gives the waypoints that this fix confirms. The last one given before may come again, extended. */
export function matchFix(
  matching: Matching,
  path: Path,
  topSpeed: number,
  fix: Point & { time: Seconds },
): Waypoint[] {
  const { latest } = matching;
  if (latest && fix.time <= latest.time) return [];
  const moved = latest ? distance(latest, fix) : Infinity;
  if (latest && moved < MIN_MOVE) {
    latest.time = fix.time;
    for (const { excursion, last } of matching.hypotheses) (excursion ?? last).until = fix.time;
  } else {
    const move = { fix, topSpeed, weight: Math.min(1, moved / INDEPENDENT_MOVE) };
    const projections = projectionsOf(path, fix);
    const successors = latest
      ? matching.hypotheses.flatMap((each) => successorsOf(each, move, projections))
      : [beforeTrip(fix, 0), ...joinings(0, move, projections)];
    matching.hypotheses = likeliest(successors);
    matching.latest = fix;
  }
  return confirm(matching);
}

/** The waypoints of the likeliest hypothesis that may not have been confirmed. */
export function unconfirmed({ hypotheses: [best] }: Matching): Waypoint[] {
  return best?.isOnTrip ? [...best.pending, best.last] : [];
}

interface Move {
  fix: Point & { time: Seconds };
  topSpeed: number;
  weight: number;
}

const FIRST_STOP: Point = { x: 0, y: 0 };

const waypointAt = (
  { x, y, time }: Move['fix'],
  along: Metres,
  excursion: Excursion | null = null,
): Waypoint => ({ x, y, along: Math.round(along), from: time, until: time, excursion });

function startingAt(last: Waypoint, cost: number, isOnTrip: boolean): Hypothesis {
  return { cost, isOnTrip, last, pending: [], furthest: last.along, speed: 0, excursion: null };
}

function beforeTrip(fix: Move['fix'], cost: number): Hypothesis {
  const away = distance(fix, FIRST_STOP);
  return startingAt(waypointAt(fix, away <= TERMINAL_RADIUS ? 0 : -away), cost, false);
}

function joinings(cost: number, { fix }: Move, projections: Projection[]): Hypothesis[] {
  if (distance(fix, FIRST_STOP) <= TERMINAL_RADIUS) return [];
  return projections
    .filter(({ along }) => along > TERMINAL_RADIUS)
    .map(({ along, offset, tolerance }) =>
      startingAt(waypointAt(fix, along), cost + COSTS.joiningMidTrip + offset / tolerance, true),
    );
}

function successorsOf(from: Hypothesis, move: Move, projections: Projection[]): Hypothesis[] {
  const advances = projections
    .filter(({ along }) => from.isOnTrip || along > TERMINAL_RADIUS)
    .flatMap((projection) => advance(from, move, projection) ?? []);
  if (from.isOnTrip) return [...advances, offPath(from, move)];
  const waiting = beforeTrip(move.fix, from.cost);
  if (waiting.last.along === 0) return [waiting];
  const isNearing = waiting.last.along > from.last.along;
  waiting.cost += move.weight * (isNearing ? COSTS.nearingFirstStop : COSTS.leavingFirstStop);
  return [...advances, waiting, ...joinings(waiting.cost, move, projections)];
}

function advance(
  from: Hypothesis,
  { fix, topSpeed, weight }: Move,
  { along, offset, tolerance }: Projection,
): Hypothesis | undefined {
  const elapsed = fix.time - from.last.until;
  const progress = along - from.last.along;
  const setback = Math.max(0, from.furthest - along);
  const straight = distance(from.last, fix);
  if (setback > MAX_TOLERANCES * tolerance) return undefined;
  if (Math.max(progress, straight) > topSpeed * elapsed + tolerance) return undefined;
  const speed = Math.max(0, progress) / elapsed;
  // Any vehicle may reach a third of its top speed from one fix to the next.
  const surge = Math.max(0, (progress - tolerance) / elapsed - Math.max(from.speed, topSpeed / 3));
  const cost =
    (weight * offset + 2 * setback) / tolerance +
    Math.max(0, progress - straight) / (tolerance + WINDING * elapsed) +
    (COSTS.surge * surge) / topSpeed;
  return {
    cost: from.cost + cost,
    isOnTrip: true,
    last: waypointAt(fix, along, from.excursion),
    pending: [...from.pending, from.last],
    furthest: Math.max(from.furthest, Math.round(along)),
    speed,
    excursion: null,
  };
}

function offPath(from: Hypothesis, { fix, topSpeed, weight }: Move): Hypothesis {
  const { excursion, last } = from;
  const isReachable = distance(last, fix) <= topSpeed * (fix.time - last.until);
  return {
    ...from,
    cost: from.cost + (excursion ? weight * COSTS.stayingOffPath : COSTS.leavingPath),
    excursion: {
      from: excursion?.from ?? fix.time,
      until: fix.time,
      moves: (excursion?.moves ?? 0) + Number(isReachable),
    },
  };
}

/** Of the hypotheses that have come to the same state, only the likeliest can win. */
function likeliest(hypotheses: Hypothesis[]): Hypothesis[] {
  hypotheses.sort((a, b) => a.cost - b.cost);
  const least = hypotheses[0]?.cost ?? 0;
  const kept: Hypothesis[] = [];
  for (const each of hypotheses) {
    each.cost -= least;
    if (each.cost > BEAM || kept.length === MAX_HYPOTHESES) break;
    const isAlike = (other: Hypothesis): boolean =>
      other.isOnTrip === each.isOnTrip &&
      !other.excursion === !each.excursion &&
      Math.abs(other.last.along - each.last.along) < MIN_MOVE;
    if (!kept.some(isAlike)) kept.push(each);
  }
  return kept;
}

function confirm(matching: Matching): Waypoint[] {
  const confirmed: Waypoint[] = [];
  for (;;) {
    const [best] = matching.hypotheses;
    if (!best?.isOnTrip) {
      // A hypothesis that has been second best for so long is given up, to bound the state.
      matching.hypotheses = matching.hypotheses.filter(
        ({ pending }) => pending.length <= 2 * MAX_PENDING,
      );
      return confirmed;
    }
    const oldest = best.pending[0] ?? best.last;
    const agreeing = matching.hypotheses.filter(({ isOnTrip, pending, last }) => {
      const { from, along } = pending[0] ?? last;
      return isOnTrip && from === oldest.from && along === oldest.along;
    });
    const isOverdue = best.pending.length > MAX_PENDING;
    if (agreeing.length < matching.hypotheses.length && !isOverdue) return confirmed;
    confirmed.push(oldest);
    matching.hypotheses = agreeing.filter(({ pending }) => !isOverdue || pending.length > 0);
    if (matching.hypotheses.some(({ pending }) => pending.length === 0)) return confirmed;
    for (const each of matching.hypotheses) each.pending = each.pending.slice(1);
  }
}
