import { MINUTE, type Seconds } from '../common/time.js';

export type Direction = 'N' | 'S';

/** In the order of their `direction_id`. */
export const DIRECTIONS: readonly Direction[] = ['N', 'S'];

export interface Route {
  id: string;
  /** The first character of its stop ids. Routes with the same line share stations. */
  line: string;
  /** Station numbers, from north to south. */
  stations: number[];
  kind: 'local' | 'express' | 'shuttle';
  rushHeadway: Seconds;
}

/** Between these stations, an express calls only at the even ones. */
const EXPRESS_RUN = { from: 12, to: 28 };

function routeOfKind(kind: Route['kind']) {
  return (id: string, line: string, first: number, last: number, minutes: number): Route => {
    const stations = Array.from({ length: last - first + 1 }, (_, i) => first + i).filter(
      (n) => kind !== 'express' || n % 2 === 0 || n < EXPRESS_RUN.from || n > EXPRESS_RUN.to,
    );
    return { id, line, stations, kind, rushHeadway: minutes * MINUTE };
  };
}

const local = routeOfKind('local');
const express = routeOfKind('express');
const shuttle = routeOfKind('shuttle');

/** Real routes on made-up lines: route, line, first and last station, minutes between trains. */
export const NETWORK: ReadonlyMap<string, Route[]> = new Map([
  [
    '1234567',
    [
      local('1', '1', 1, 32, 4),
      express('2', '1', 2, 44, 6),
      express('3', '1', 6, 40, 6),
      express('4', '1', 4, 38, 5),
      express('5', '1', 2, 42, 7),
      local('6', '1', 8, 36, 4),
      local('7', '7', 1, 22, 4),
      shuttle('GS', '9', 1, 2, 4),
    ],
  ],
  [
    'ace',
    [
      express('A', 'A', 2, 42, 3),
      local('C', 'A', 9, 38, 4),
      local('E', 'A', 12, 35, 3),
      local('H', 'H', 1, 5, 10),
      shuttle('FS', 'S', 1, 4, 8),
    ],
  ],
  [
    'bdfm',
    [
      express('B', 'D', 3, 38, 7),
      express('D', 'D', 1, 42, 6),
      local('F', 'D', 5, 44, 4),
      local('M', 'D', 8, 36, 7),
    ],
  ],
  ['g', [local('G', 'G', 1, 21, 7)]],
  ['jz', [local('J', 'J', 1, 30, 7), express('Z', 'J', 1, 30, 10)]],
  [
    'nqrw',
    [
      express('N', 'R', 1, 38, 6),
      express('Q', 'R', 6, 42, 6),
      local('R', 'R', 4, 44, 6),
      local('W', 'R', 1, 23, 9),
    ],
  ],
  ['l', [local('L', 'L', 1, 24, 5)]],
  ['si', [local('SI', 'S', 9, 29, 12)]],
]);

export function stationId(route: Route, station: number): string {
  return route.line + String(station).padStart(2, '0');
}

export function stationsInOrder(route: Route, direction: Direction): number[] {
  return direction === 'S' ? route.stations : route.stations.toReversed();
}

interface RouteTracks {
  usual: string;
  /** The one beside it that runs the same way, where the other kind of service runs. */
  other: string;
  /** One that only trains from `usual` are sent to. */
  relief: string;
}

export function tracksOf(route: Route, direction: Direction): RouteTracks {
  const prefix = /\d/.test(route.line) ? '' : route.line;
  const [localTrack, expressTrack] = direction === 'S' ? [1, 2] : [4, 3];
  const [usual, other] =
    route.kind === 'express' ? [expressTrack, localTrack] : [localTrack, expressTrack];
  return {
    usual: `${prefix}${usual}`,
    other: `${prefix}${other}`,
    relief: `${prefix}${usual + 4}`,
  };
}

/** The routes, in groups that share their usual track. */
export function groupByTrack(routes: Route[]): Route[][] {
  const trackOf = ({ line, kind }: Route): string => `${line} ${kind}`;
  return [...new Set(routes.map(trackOf))].map((track) =>
    routes.filter((route) => trackOf(route) === track),
  );
}
