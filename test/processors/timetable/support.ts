/**
 * Snapshots of runs, each `{ trip, stops }` with stops as `[id, time, more]` in Unix seconds. A stop is
 * listed until its time has passed. A run with no stops is listed throughout.
 */
export function snapshotsOf(runs, { from, to, every = 30 }) {
  const snapshots = [];
  for (let now = from; now <= to; now += every) {
    const entity = runs.flatMap(({ trip, stops }, id) => {
      const stop_time_update = stops
        .filter(([, time]) => time >= now)
        .map(([stop_id, time, { delay, ...more } = {}]) => ({
          stop_id,
          arrival: { time, delay },
          departure: { time, delay },
          ...more,
        }));
      const isListed = stops.length === 0 || stop_time_update.length > 0;
      return isListed ? { id: `${id}`, trip_update: { trip, stop_time_update } } : [];
    });
    const header = { gtfs_realtime_version: '2.0', timestamp: now };
    snapshots.push({ bytes: Buffer.from(JSON.stringify({ header, entity })) });
  }
  return snapshots;
}
