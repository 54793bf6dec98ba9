/** Which feeds share their route ids. Two agencies' routes with one id are two routes. */

/** By feed: nothing for the subway, and for a feed of vehicles the feed of their trip updates. */
export type Networks = ReadonlyMap<string, string>;

export const networkOf = (feed: string, networks: Networks): string => networks.get(feed) ?? feed;

/**
 * A run that no trip update covers is stored under its feed of vehicles. Such a feed is known by
 * sharing most of its vehicles, on the same routes, with a larger one.
 */
export const selectNetworks = (stopEvents: string): string => `
  WITH vehicles AS MATERIALIZED (
    SELECT DISTINCT feed_id, route_id, vehicle_id, train_id IS NOT NULL AS is_subway FROM ${stopEvents}
  ),
  sized AS (
    SELECT *, count(*) OVER (PARTITION BY feed_id) AS fleet FROM vehicles
    WHERE vehicle_id IS NOT NULL AND NOT is_subway
  )
  SELECT own.feed_id AS feed, other.feed_id AS network
  FROM sized own JOIN sized other USING (route_id, vehicle_id) WHERE other.fleet > own.fleet
  GROUP BY own.feed_id, other.feed_id, own.fleet HAVING 2 * count(*) > own.fleet
  UNION SELECT feed_id, '' FROM vehicles WHERE is_subway
  ORDER BY feed, network DESC`;
