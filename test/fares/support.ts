export const RUNBOARD = 35628;

/** The four tables of a scheduling database, without rows. */
export const AGENCY_TABLES = `
  CREATE TABLE fare_products (
    fare_product_id text, fare_product_name text, amount numeric, currency text, runboard_id integer
  );
  CREATE TABLE fare_media (fare_media_id text, fare_media_name text, fare_media_type integer);
  CREATE TABLE fare_leg_rules (
    leg_group_id text, network_id text, from_area_id text, to_area_id text, fare_product_id text
  );
  CREATE TABLE fare_transfer_rules (
    transfer_from_route text, transfer_to_route text, transfer_count integer, discount_amount numeric
  );`;

/** The agency numbers its media in its own way, and does not define its networks and areas. */
export const AGENCY_ROWS = `
  INSERT INTO fare_products VALUES
    ('local', 'Local ride', 2.75, 'USD', ${RUNBOARD}),
    ('airport', 'Airport ride', 10, 'USD', ${RUNBOARD}),
    ('day_pass', 'Day pass', 5.5, 'USD', ${RUNBOARD}),
    ('monthly_pass', 'Monthly pass', 88, 'USD', ${RUNBOARD}),
    ('free', 'Free ride', 0, 'USD', ${RUNBOARD});
  INSERT INTO fare_media VALUES ('card', 'Fare card', 1), ('app', 'Mobile app', 2), ('cash', 'Cash', 4);
  INSERT INTO fare_leg_rules VALUES
    ('local', 'bus', NULL, NULL, 'local'),
    ('local', 'rail', 'city', 'city', 'local'),
    ('airport', 'rail', 'city', 'airport', 'airport'),
    ('airport', 'rail', 'airport', 'city', 'airport'),
    ('free', 'shuttle', NULL, NULL, 'free');
  INSERT INTO fare_transfer_rules VALUES ('15', '20', 1, 0.75), ('15', '15', 2, 2.75);`;

/** The rest of the agency's feed, by file: all that its fares refer to. */
export const AGENCY_SCHEDULE = {
  'agency.txt':
    'agency_name,agency_url,agency_timezone\nTransit,https://example.com,America/Denver\n',
  'routes.txt': [
    'route_id,route_long_name,route_type,network_id',
    '15,"Colfax, East",3,bus',
    '20,20th Avenue,3,bus',
    '40,Boulevard,3,bus',
    'A,Airport,2,rail',
    'MALL,Mall,3,shuttle',
    '',
  ].join('\n'),
  'stops.txt': 'stop_id,stop_name\nunion,Union Station\nterminal,Airport Terminal\n',
  'areas.txt': 'area_id,area_name\nairport,Airport\ncity,City\n',
  'stop_areas.txt': 'area_id,stop_id\nairport,terminal\ncity,union\n',
};

/** A new database with the agency's tables and rows, changed by `sql`. */
export async function agencyDatabase(postgres, sql = '') {
  const database = await postgres.createDatabase();
  await database.query(AGENCY_TABLES + AGENCY_ROWS + sql);
  return database;
}
