import type { VehicleType } from '../../../gtfs/route-types.js';

/** In km/h: about the fastest that each mode runs in service anywhere. */
const TOP_SPEEDS: Record<VehicleType, number> = {
  LIGHT_RAIL: 105,
  SUBWAY: 130,
  RAIL: 350,
  BUS: 120,
  FERRY: 80,
  CABLE_TRAM: 30,
  AERIAL_LIFT: 45,
  FUNICULAR: 50,
  TROLLEYBUS: 80,
  MONORAIL: 90,
  OTHER: 350,
};

/** In metres a second. An unknown mode may be the fastest. */
export const topSpeedOf = (vehicleType: VehicleType | null): number =>
  TOP_SPEEDS[vehicleType ?? 'OTHER'] / 3.6;
