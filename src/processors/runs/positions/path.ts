/** The line that a trip follows, on a plane in metres, and where its stops lie along it. */
import { getOrCreate, median, setAsNewest } from '../../../common/collections.js';
import type { Gtfs, ScheduledStop } from '../../../gtfs/gtfs.js';

export type Metres = number;

export interface Coordinates {
  latitude: number;
  longitude: number;
}

/** East and north of the trip's first stop. */
export interface Point {
  x: Metres;
  y: Metres;
}

interface Segment extends Point {
  /** A unit vector. */
  east: number;
  north: number;
  length: Metres;
  along: Metres;
}

/** Every `along` is measured from the first stop. */
export interface Path {
  origin: Coordinates;
  segments: Segment[];
  stops: (Point & { along: Metres })[];
  /** False where the segments are straight lines from stop to stop. */
  isShape: boolean;
}

export interface Projection {
  along: Metres;
  offset: Metres;
  /** The usual offset of a vehicle that is on its route here. */
  tolerance: Metres;
}

const METRES_A_DEGREE = 111_195;
/** GPS among buildings, and the width of a street. */
const GPS_ERROR: Metres = 25;
/** Beyond this many tolerances, a vehicle is not on that part of the path. */
export const MAX_TOLERANCES = 4;
/** A shape that is further than this from half its stops belongs to some other trip. */
const MAX_STOP_OFFSET: Metres = 150;
const MAX_CACHED_PATHS = 2000;

export const distance = (a: Point, b: Point): Metres =>
  Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2);

export function pointOf(origin: Coordinates, { latitude, longitude }: Coordinates): Point {
  const degreesEast = ((longitude - origin.longitude + 540) % 360) - 180;
  const meanLatitude = ((latitude + origin.latitude) * Math.PI) / 360;
  return {
    x: degreesEast * METRES_A_DEGREE * Math.cos(meanLatitude),
    y: (latitude - origin.latitude) * METRES_A_DEGREE,
  };
}

interface PathCache {
  byTrip: WeakMap<readonly ScheduledStop[], Path | null>;
  byPattern: Map<string, Path | null>;
}
const caches = new WeakMap<Gtfs, PathCache>();

/** Undefined unless the trip has two stops in different places, and all its stops have positions. */
export function pathOf(gtfs: Gtfs, tripId: string): Path | undefined {
  const stops = gtfs.stopTimes(tripId);
  if (!stops) return undefined;
  let cache = caches.get(gtfs);
  if (!cache) caches.set(gtfs, (cache = { byTrip: new WeakMap(), byPattern: new Map() }));
  let path = cache.byTrip.get(stops);
  if (path === undefined) {
    const shapeId = gtfs.trips.get(tripId)?.shapeId ?? null;
    const stopIds = stops.map(({ stopId }) => stopId);
    const pattern = JSON.stringify([shapeId, stopIds]);
    path = getOrCreate(cache.byPattern, pattern, () => buildPath(gtfs, shapeId, stopIds));
    setAsNewest(cache.byPattern, pattern, path, MAX_CACHED_PATHS);
    cache.byTrip.set(stops, path);
  }
  return path ?? undefined;
}

function buildPath(gtfs: Gtfs, shapeId: string | null, stopIds: string[]): Path | null {
  const places: Coordinates[] = [];
  for (const stopId of stopIds) {
    const { latitude = null, longitude = null } = gtfs.stops.get(stopId) ?? {};
    if (latitude === null || longitude === null) return null;
    places.push({ latitude, longitude });
  }
  const [origin] = places;
  if (!origin) return null;
  const points = places.map((place) => pointOf(origin, place));
  const shape = (shapeId === null ? undefined : gtfs.shape(shapeId)) ?? [];
  const path =
    alongShape(points, segmentsOf(shape.map((place) => pointOf(origin, place)))) ??
    alongStops(points);
  return path.segments.length > 0 ? { origin, ...path } : null;
}

function segmentsOf(points: Point[]): Segment[] {
  const segments: Segment[] = [];
  let along = 0;
  for (const [index, to] of points.entries()) {
    const from = points[index - 1] ?? to;
    const length = distance(from, to);
    if (length === 0) continue;
    const [east, north] = [(to.x - from.x) / length, (to.y - from.y) / length];
    segments.push({ x: from.x, y: from.y, east, north, length, along });
    along += length;
  }
  return segments;
}

function alongStops(points: Point[]): Omit<Path, 'origin'> {
  let along = 0;
  const stops = points.map((point, index) => {
    along += distance(points[index - 1] ?? point, point);
    return { ...point, along };
  });
  return { segments: segmentsOf(points), stops, isShape: false };
}

/** How far along the segment's line the point lies, which may be beyond either end. */
const reachOn = (segment: Segment, point: Point): Metres =>
  (point.x - segment.x) * segment.east + (point.y - segment.y) * segment.north;

const offsetAt = (segment: Segment, reach: Metres, point: Point): Metres =>
  distance(point, { x: segment.x + reach * segment.east, y: segment.y + reach * segment.north });

const clampTo = (segment: Segment, reach: Metres): Metres =>
  Math.min(Math.max(reach, 0), segment.length);

interface Placement {
  along: Metres;
  offset: Metres;
  totalOffset: Metres;
  previous: Placement | undefined;
}

/** Places all the stops at once and in order, since a shape may pass a stop more than once. */
function alongShape(points: Point[], segments: Segment[]): Omit<Path, 'origin'> | undefined {
  let placements: Placement[] = [];
  for (const point of points) {
    const before = placements;
    let bestEarlier: Placement | undefined;
    placements = segments.map((segment, index) => {
      const after = (previous: Placement | undefined): Placement => {
        const least = (previous?.along ?? 0) - segment.along;
        const reach = clampTo(segment, Math.max(reachOn(segment, point), least));
        const offset = offsetAt(segment, reach, point);
        const totalOffset = (previous?.totalOffset ?? 0) + offset;
        return { along: segment.along + reach, offset, totalOffset, previous };
      };
      const here = before[index];
      const placement = bestEarlier ? closer(after(bestEarlier), after(here)) : after(here);
      bestEarlier = bestEarlier && here ? closer(bestEarlier, here) : here;
      return placement;
    });
  }
  if (placements.length === 0) return undefined;
  const chosen: Placement[] = [];
  for (let each: Placement | undefined = placements.reduce(closer); each; each = each.previous) {
    chosen.unshift(each);
  }
  const [start, end] = [chosen[0]?.along ?? 0, chosen.at(-1)?.along ?? 0];
  if (start === end || median(chosen.map(({ offset }) => offset)) > MAX_STOP_OFFSET) {
    return undefined;
  }
  return {
    segments: segments.map((segment) => ({ ...segment, along: segment.along - start })),
    stops: points.map((point, index) => ({ ...point, along: (chosen[index]?.along ?? 0) - start })),
    isShape: true,
  };
}

const closer = (a: Placement, b: Placement): Placement => (b.totalOffset < a.totalOffset ? b : a);

/** Each place where the path comes nearest to the point, if that is near enough. */
export function projectionsOf({ segments, isShape }: Path, point: Point): Projection[] {
  const projections: Projection[] = [];
  for (let index = 0; index < segments.length; index++) {
    const segment = segments[index] as Segment;
    const unclamped = reachOn(segment, point);
    if (unclamped <= 0 && index > 0) continue;
    const next = segments[index + 1];
    if (next && unclamped >= segment.length && reachOn(next, point) > 0) continue;
    const reach = clampTo(segment, unclamped);
    const offset = offsetAt(segment, reach, point);
    const tolerance = GPS_ERROR + (isShape ? 0 : bendAt(segment, reach));
    if (offset > MAX_TOLERANCES * tolerance) continue;
    projections.push({ along: segment.along + reach, offset, tolerance });
  }
  return projections;
}

/** A road strays from the straight line between two stops in proportion to it, and most midway. */
const bendAt = ({ length }: Segment, reach: Metres): Metres =>
  0.05 * length + 0.2 * Math.min(reach, length - reach);
