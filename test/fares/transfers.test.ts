import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { checkFares } from '../../src/fares/check/check.js';
import { convertRouteTransfers } from '../../src/fares/transfers/convert.js';
import { priceFromGtfs, priceFromTables } from './pricing.js';
import {
  agencies,
  columnsOf,
  DISCOUNT_COLUMNS,
  journeys,
  LAYOUTS,
  recordsOf,
} from './transfers-agencies.js';

/** Converts as an export does, given a database and perhaps a feed. */
function convert(database, feed?) {
  const { routes, ...fareFiles } = feed ?? {};
  const fares = new Map(
    Object.entries({ ...fareFiles, ...database }).map(([name, records]) => [
      name,
      {
        source: name,
        columns: columnsOf(name, records),
        rows: records.map((record) => ({
          place: Object.values(record).join('|'),
          values: new Map(Object.entries(record)),
        })),
      },
    ]),
  );
  const schedule = routes && {
    routes: new Map(routes.map((route) => [route.route_id, route.network_id ?? ''])),
    hasNetworkColumn: 'network_id' in routes[0],
  };
  const result = convertRouteTransfers(fares, schedule);

  const files = Object.fromEntries(
    [...result.fares].map(([name, { columns, rows }]) => [
      name,
      rows.map(({ values }) => Object.fromEntries(columns.map((c) => [c, values.get(c) ?? '']))),
    ]),
  );
  files.routes = result.routeNetworks
    ? [...result.routeNetworks].map(([route_id, network_id]) => ({ route_id, network_id }))
    : routes;
  const after = schedule && { ...schedule, routes: result.routeNetworks ?? schedule.routes };
  return {
    ...result,
    files,
    errors: checkFares(result.fares, after).filter(({ severity }) => severity === 'error'),
    lines: (name) => files[name].map((record) => Object.values(record).join()),
    said: result.findings
      .filter(({ code }) => code !== 'transfer_without_time_limit')
      .map(({ severity, code }) => `${severity} ${code}`),
  };
}

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

describe.each(LAYOUTS)('random agencies whose networks are in: %s', (layout) => {
  const hasFeed = layout.endsWith('.txt');

  it('charge a rider the same from the tables and from valid GTFS', () => {
    const seen = { all: 0, priced: 0, discounted: 0 };
    fc.assert(
      fc.property(agencies(layout), journeys, (agency, trips) => {
        const { database, feed } = recordsOf(agency, layout);
        const { files, errors, findings } = convert(database, hasFeed ? feed : undefined);
        expect([...errors, ...findings.filter(({ severity }) => severity === 'error')]).toEqual([]);

        const published = { ...files, routes: files.routes ?? feed.routes };
        const prices = trips.map((trip) => priceFromTables(agency, trip));
        expect(trips.map((trip) => priceFromGtfs(published, trip))).toEqual(prices);

        const full = trips.map((trip) => priceFromTables({ ...agency, discounts: [] }, trip));
        seen.all += prices.length;
        seen.priced += prices.filter(Number.isFinite).length;
        seen.discounted += prices.filter((price, i) => price < full[i]).length;
      }),
      { numRuns: 150 },
    );
    expect(seen.priced / seen.all).toBeGreaterThan(0.6);
    expect(seen.discounted / seen.all).toBeGreaterThan(0.1);
  });

  it('give the same in any order of rows, and from the feed of the last export', () => {
    const sorted = (files) =>
      mapValues(files, (records) => records?.map((record) => JSON.stringify(record)).sort());
    fc.assert(
      fc.property(agencies(layout), (agency) => {
        const { database, feed } = recordsOf(agency, layout);
        const given = hasFeed ? feed : undefined;
        const reversed = (tables) => tables && mapValues(tables, (rows) => rows.toReversed());
        const first = convert(database, given);
        const second = convert(reversed(database), reversed(given));
        expect(second.findings).toEqual(first.findings);
        expect(second.files.fare_transfer_rules).toEqual(first.files.fare_transfer_rules);
        expect(sorted(second.files)).toEqual(sorted(first.files));
        if (hasFeed)
          expect(sorted(convert(database, first.files).files)).toEqual(sorted(first.files));
      }),
      { numRuns: 30 },
    );
  });
});

const records = (header, ...lines) =>
  lines.map((line) =>
    Object.fromEntries(header.split(',').map((column, i) => [column, line.split(',')[i] ?? ''])),
  );
const PRODUCT = 'fare_product_id,fare_product_name,fare_media_id,amount,currency';
const LEG_RULE = 'leg_group_id,network_id,from_area_id,to_area_id,fare_product_id';
const FEED = { routes: records('route_id,network_id', '15,bus', '20,bus', '40,bus', 'A,rail') };

const agency = (discounts, tables = {}) => ({
  fare_products: records(PRODUCT, 'local,Local,,2.75,USD', 'airport,Airport,,10.00,USD'),
  fare_leg_rules: records(LEG_RULE, 'local,bus,,,local', 'airport,rail,,,airport'),
  fare_transfer_rules: records(DISCOUNT_COLUMNS.join(), ...discounts),
  ...tables,
});

describe('route-to-route discounts', () => {
  it('become networks, leg groups, products and transfer rules', () => {
    const result = convert(agency(['15,A,1,2.75', '15,15,2,0.5', 'A,A,,1']), FEED);
    expect(result.lines('routes')).toEqual(['15,bus:route:15', '20,bus', '40,bus', 'A,rail']);
    expect(result.lines('fare_leg_rules')).toEqual([
      'airport,rail,,,airport',
      'local,bus,,,local',
      'route:15,bus:route:15,,,local',
    ]);
    expect(result.lines('fare_transfer_rules')).toEqual([
      'airport,airport,-1,,,1,discount:1.00:USD',
      'route:15,airport,,,,1,discount:2.75:USD',
      'route:15,route:15,2,,,1,discount:0.50:USD',
    ]);
    expect(result.lines('fare_products')).toContain(
      'discount:0.50:USD,Transfer discount,,-0.50,USD',
    );
    expect(result.fares.get('fare_products').columns.join()).toBe(PRODUCT);
    expect(result.fares.get('fare_leg_rules').columns.join()).toBe(LEG_RULE);
    expect(result.findings).toMatchObject([
      { code: 'transfer_count_not_expressible', row: '15|A|1|2.75', value: '1' },
      { code: 'transfer_without_time_limit' },
    ]);
  });

  it('leave transfer rules that are GTFS already alone', () => {
    const fare_transfer_rules = records('from_leg_group_id,fare_transfer_type', 'local,0');
    const database = agency([], { fare_transfer_rules });
    expect(convert(database, FEED)).toMatchObject({ files: database, findings: [] });
  });

  it('give an empty table of transfer rules when there are none', () => {
    const result = convert(agency([]));
    expect(result).toMatchObject({ findings: [], errors: [], files: { fare_transfer_rules: [] } });
    expect(result.fares.get('fare_transfer_rules').columns).toContain('fare_transfer_type');
  });

  it.each([
    [',20,1,1', 'error missing_required_field'],
    ['15,,1,1', 'error missing_required_field'],
    ['15,99,1,1', 'error foreign_key_violation'],
    ['15,20,1,', 'warning discount_without_effect'],
    ['15,20,1,0.00', 'info discount_without_effect'],
    ['15,20,0,1', 'warning discount_without_effect'],
    ['15,20,-2,1', 'error fare_transfer_rule_invalid_transfer_count'],
    ['15,20,1.5,1', 'error fare_transfer_rule_invalid_transfer_count'],
    ['15,20,1,-1', 'error number_out_of_range'],
    ['15,20,1,0.125', 'error invalid_currency_amount'],
    ['15,20,1,NaN', 'error invalid_currency_amount'],
  ])('report the row %s and change nothing for it', (row, finding) => {
    const result = convert(agency([row]), FEED);
    expect(result.said).toEqual([finding]);
    expect(result.findings[0].row).toBe(row.replaceAll(',', '|'));
    expect(result.files).toEqual({ ...agency([]), ...FEED });
  });

  it('write a repeated row once, and the larger of two that disagree', () => {
    const result = convert(agency(['A,A,1,1', 'A,A,1,1.00', 'A,A,1,0.5']), FEED);
    expect(result.said).toEqual(['info duplicate_discount', 'error duplicate_key']);
    expect(result.lines('fare_transfer_rules')).toEqual([
      'airport,airport,1,,,1,discount:1.00:USD',
    ]);
  });

  it('never take off more than the second fare', () => {
    const result = convert(agency(['A,15,,5']), FEED);
    expect(result.said).toEqual(['info discount_capped']);
    expect(result.lines('fare_transfer_rules')).toEqual([
      'airport,route:15,,,,1,discount:2.75:USD',
    ]);
  });

  it('are in the currency of the second fare', () => {
    const fare_products = records(PRODUCT, 'local,,,275,JPY', 'airport,,,10.00,USD');
    const fare_leg_rules = records(LEG_RULE, 'all,bus,,,local', 'all,bus,,,airport');
    const both = convert(agency(['15,20,,2'], { fare_products, fare_leg_rules }), FEED);
    expect(both.said).toEqual(['warning discount_currency_assumed']);
    expect(both.lines('fare_products').filter((line) => line.includes('-'))).toEqual([
      'discount:2.00:USD,Transfer discount,,-2.00,USD',
      'discount:2:JPY,Transfer discount,,-2,JPY',
    ]);
    const half = convert(agency(['15,A,,0.5', 'A,15,,0.5'], { fare_products }), FEED);
    expect(half.findings[0]).toMatchObject({ code: 'invalid_currency_amount', row: 'A|15||0.5' });
    expect(half.files.fare_transfer_rules).toHaveLength(1);
  });

  it('do not split a network whose legs are joined', () => {
    const fare_leg_join_rules = records('from_network_id,to_network_id', 'bus,bus', 'rail,rail');
    const result = convert(agency(['15,A,,1', 'A,A,,1'], { fare_leg_join_rules }), FEED);
    expect(result.said).toEqual(['warning discount_in_joined_network']);
    expect(result.files.routes).toEqual(FEED.routes);
    expect(result.files.fare_transfer_rules).toHaveLength(1);
  });

  it('report a route with no fare, a product with no price, and a column of unknown meaning', () => {
    const feed = { routes: [...FEED.routes, { route_id: 'X', network_id: '' }] };
    expect(convert(agency(['X,A,,1']), feed).said).toEqual(['warning discount_without_fare']);

    const fare_products = records(PRODUCT, 'local,,,2.75,USD');
    const unpriced = convert(agency(['15,A,,1'], { fare_products }), FEED);
    expect(unpriced.said).toEqual(['warning discount_without_fare']);

    const fare_transfer_rules = records(`${DISCOUNT_COLUMNS.join()},minutes`, 'A,A,1,1,90');
    const extra = convert(agency([], { fare_transfer_rules }), FEED);
    expect(extra.findings[0]).toMatchObject({ code: 'discount_column_ignored', column: 'minutes' });
  });

  it('put a route back in its network once its discount is gone', () => {
    const { routes } = convert(agency(['15,20,,1']), FEED).files;
    const result = convert(agency([]), { routes });
    expect(result.said).toEqual(['info route_networks_restored']);
    expect(result.files.routes).toEqual(FEED.routes);
  });

  it("leave a network of several routes alone, though its id is like a route's own", () => {
    const routes = records('route_id,network_id', '15,bus:route:15', '20,bus:route:15');
    expect(convert(agency([]), { routes })).toMatchObject({ findings: [], files: { routes } });
  });
});

describe('route-to-route discounts without a feed', () => {
  it('are left out when fares differ by network', () => {
    const result = convert(agency(['15,15,1,1']));
    expect(result.said).toEqual(['warning discount_route_network_unknown']);
    expect(result.errors).toEqual([]);
    expect(result.files).toEqual(agency([]));
  });

  it('say that they take a route to be in the only network', () => {
    const fare_leg_rules = records(LEG_RULE, 'local,bus,,,local');
    const result = convert(agency(['15,15,1,1'], { fare_leg_rules }));
    expect(result.said).toEqual([
      'warning discount_route_assumed',
      'warning route_networks_incomplete',
    ]);
    expect(result.lines('networks')).toEqual(['bus', 'bus:route:15']);
    expect(result.lines('route_networks')).toEqual(['bus:route:15,15']);
  });

  it('say that they take a name for a leg group or a network, and move no route', () => {
    const result = convert(agency(['local,rail,,1']));
    expect(result.said).toEqual(Array(2).fill('warning discount_route_assumed'));
    expect(result.lines('fare_transfer_rules')).toEqual(['local,airport,,,,1,discount:1.00:USD']);
    expect(result.files.route_networks).toBeUndefined();
  });
});
