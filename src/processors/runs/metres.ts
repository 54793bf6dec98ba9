interface Place {
  latitude: number | null;
  longitude: number | null;
}

const METRES_A_DEGREE = 111_195;

/** As the crow flies, over the short distances between stops. Null if either has no position. */
export function metresBetween(a: Place | undefined, b: Place | undefined): number | null {
  if (
    !a ||
    !b ||
    a.latitude === null ||
    a.longitude === null ||
    b.latitude === null ||
    b.longitude === null
  )
    return null;
  const east = (a.longitude - b.longitude) * Math.cos((a.latitude * Math.PI) / 180);
  return METRES_A_DEGREE * Math.hypot(a.latitude - b.latitude, east);
}
