/** From, to and vehicle: the basic route types, then the extended ones. The first match holds. */
const RANGES = [
  [0, 0, 'LIGHT_RAIL'],
  [1, 1, 'SUBWAY'],
  [2, 2, 'RAIL'],
  [3, 3, 'BUS'],
  [4, 4, 'FERRY'],
  [5, 5, 'CABLE_TRAM'],
  [6, 6, 'AERIAL_LIFT'],
  [7, 7, 'FUNICULAR'],
  [11, 11, 'TROLLEYBUS'],
  [12, 12, 'MONORAIL'],
  [100, 199, 'RAIL'],
  [200, 299, 'BUS'],
  [300, 399, 'RAIL'],
  [405, 405, 'MONORAIL'],
  [400, 699, 'SUBWAY'],
  [700, 799, 'BUS'],
  [800, 899, 'TROLLEYBUS'],
  [900, 999, 'LIGHT_RAIL'],
  [1000, 1099, 'FERRY'],
  [1200, 1299, 'FERRY'],
  [1300, 1399, 'AERIAL_LIFT'],
  [1400, 1499, 'FUNICULAR'],
  [1701, 1701, 'CABLE_TRAM'],
] as const;

export type VehicleType = (typeof RANGES)[number][2] | 'OTHER';

export function vehicleTypeOf(routeType: number): VehicleType {
  return RANGES.find(([from, to]) => from <= routeType && routeType <= to)?.[2] ?? 'OTHER';
}

/** What riders call it. */
export function vehicleNoun(type: VehicleType | null | undefined): string {
  if (type === 'BUS' || type === 'TROLLEYBUS') return 'bus';
  if (type === 'FERRY') return 'boat';
  const isTrain =
    type === 'SUBWAY' || type === 'RAIL' || type === 'LIGHT_RAIL' || type === 'MONORAIL';
  return isTrain ? 'train' : 'vehicle';
}
