import type { Client } from 'pg';
import type { Gtfs } from '../../gtfs/gtfs.js';
import { jsonWithoutNul } from '../../tables/json.js';
import type { Value } from '../../tables/table.js';
import type { Members } from './facts.js';

type Member = Record<string, Value>;

/** Adds the static files' routes and stops, or brings them up to date. None is ever removed. */
export async function describeAgency(client: Client, { routes, stops }: Gtfs): Promise<void> {
  const routeRows = [...routes].map(([id, route]) => ({
    route_id: id,
    short_name: route.shortName,
    long_name: route.longName,
    vehicle_type: route.vehicleType,
    color: route.color,
    in_gtfs: true,
  }));
  const stopRows = [...stops].map(([id, { name, latitude, longitude }]) => {
    const station = stationOf(id, stops);
    const station_name = stops.get(station)?.name ?? null;
    return {
      stop_id: id,
      name,
      station_id: station,
      station_name,
      latitude,
      longitude,
      in_gtfs: true,
    };
  });
  await upsert(client, 'dim_route', routeRows);
  await upsert(client, 'dim_stop', stopRows);
}

/** A boarding area belongs to a platform, and that to a station. A stop with no parent is its own. */
function stationOf(id: string, stops: Gtfs['stops']): string {
  const parentOf = (child: string): string => {
    const parent = stops.get(child)?.parentStation ?? child;
    return stops.has(parent) ? parent : child;
  };
  return parentOf(parentOf(id));
}

/** A member's first column is its key. */
async function upsert(client: Client, table: string, members: Member[]): Promise<void> {
  const [key, ...others] = Object.keys(members[0] ?? {});
  if (key === undefined) return;
  const names = [key, ...others].join(', ');
  await client.query(
    `INSERT INTO ${table} (${names}) SELECT ${names} FROM json_populate_recordset(NULL::${table}, $1)
     ON CONFLICT (${key}) DO UPDATE SET ${others.map((name) => `${name} = excluded.${name}`).join(', ')}`,
    [jsonWithoutNul(members)],
  );
}

/** Adds whatever the facts refer to and the dimensions lack. */
export async function addMembers(client: Client, members: Members): Promise<void> {
  const add = (statement: string, keys: unknown[]): Promise<unknown> =>
    client.query(`${statement} ON CONFLICT DO NOTHING`, [keys]);
  await add('INSERT INTO dim_route (route_id) SELECT unnest($1::text[])', members.routes);
  await add('INSERT INTO dim_track (track_id) SELECT unnest($1::text[])', members.tracks);
  await add(
    'INSERT INTO dim_stop (stop_id, station_id) SELECT id, id FROM unnest($1::text[]) AS id',
    members.stops,
  );
  await add(
    `INSERT INTO dim_date (date_id, date, year, quarter, month, day, weekday, weekday_name, is_weekend)
     SELECT id, date, extract(year FROM date), extract(quarter FROM date), extract(month FROM date),
       extract(day FROM date), extract(isodow FROM date), to_char(date, 'FMDay'), extract(isodow FROM date) > 5
     FROM unnest($1::integer[]) AS id, to_date(id::text, 'YYYYMMDD') AS date`,
    members.dates,
  );
}

/** The ids that facts have brought, and no static files have described. */
export async function undescribed(
  client: Client,
): Promise<Record<'routes' | 'stops', Set<string>>> {
  const idsOf = async (kind: string): Promise<Set<string>> => {
    const text = `SELECT ${kind}_id FROM dim_${kind} WHERE NOT in_gtfs`;
    return new Set((await client.query<string[]>({ text, rowMode: 'array' })).rows.flat());
  };
  return { routes: await idsOf('route'), stops: await idsOf('stop') };
}
