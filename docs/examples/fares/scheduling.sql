-- The fares of a made-up agency, as its scheduling database holds them. See docs/fares.md.

CREATE TABLE fare_products (
  fare_product_id text, fare_product_name text, amount numeric, currency text, runboard_id integer
);
INSERT INTO fare_products VALUES
  ('local', 'Local ride', 2.5, 'USD', 35628),
  ('airport', 'Airport ride', 9, 'USD', 35628);

CREATE TABLE fare_media (fare_media_id text, fare_media_name text, fare_media_type integer);
INSERT INTO fare_media VALUES ('cash', 'Cash', 0), ('card', 'Fare card', 2);

CREATE TABLE fare_leg_rules (
  leg_group_id text, network_id text, from_area_id text, to_area_id text, fare_product_id text
);
INSERT INTO fare_leg_rules VALUES
  ('local', 'bus', NULL, NULL, 'local'),
  ('airport', 'rail', NULL, NULL, 'airport');

-- A rider who changes from route 10 to route A pays 2.50 less.
CREATE TABLE fare_transfer_rules (
  transfer_from_route text, transfer_to_route text, transfer_count integer, discount_amount numeric
);
INSERT INTO fare_transfer_rules VALUES ('10', 'A', NULL, 2.5);
