/** Random agencies with route-to-route discounts, and journeys on them. */
import fc from 'fast-check';
import type { Agency, Journey, Records } from './pricing.js';

// Some ids are those that the conversion would choose, and some need quoting.
const ROUTES = ['A', '15', 'B, "x"', 'A:ride'];
const NETWORKS = ['local', 'air', 'route:A'];
const GROUPS = ['', 'bus', 'rail', 'route:15'];
const PRODUCTS = ['ride', 'pass', 'discount:0.50:USD'];
const AREAS = ['city', 'port'];
const CATEGORIES = ['adult', 'senior'];
const MEDIA = ['card', 'cash'];

/** Where the routes' networks are written down. With `nowhere`, all routes share one or none. */
export const LAYOUTS = ['routes.txt', 'route_networks.txt', 'database', 'nowhere'] as const;
export type Layout = (typeof LAYOUTS)[number];

const oneOf = <T>(values: readonly T[]) => fc.constantFrom(...values);
const lastOfEach = <T>(rows: T[], key: (row: T) => string[]) => [
  ...new Map(rows.map((row) => [key(row).join('/'), row])).values(),
];

const price = (id: string, categories: string[], media: string[]) =>
  fc.record({
    id: fc.constant(id),
    category: oneOf(categories),
    medium: oneOf(media),
    cents: oneOf([275, 1000, 135, 550, 40, 275, 8800, 0]),
  });

/** Nearly every product has a price for anyone, and some have more for some riders. */
const products = fc
  .tuple(
    ...PRODUCTS.flatMap((id) => [
      price(id, [''], ['', '', '', '', '', 'card']),
      fc.array(price(id, ['', ...CATEGORIES], ['', ...MEDIA]), { maxLength: 2 }),
    ]),
  )
  .map((rows) => lastOfEach(rows.flat(), (row) => [row.id, row.category, row.medium]));

const legRule = (networks: string[], origins: string[], destinations: string[]) =>
  fc.record({
    group: oneOf(GROUPS),
    network: oneOf(networks),
    from: oneOf(origins),
    to: oneOf(destinations),
    product: oneOf(PRODUCTS),
    priority: fc.nat(2),
  });

/** Most networks have a fare for every pair of areas, and a few more rules fall anywhere. */
const legRules = (networks: string[]) => {
  const everyPair = (network: string) =>
    fc.tuple(
      ...['', 'city'].flatMap((from) => ['', 'port'].map((to) => legRule([network], [from], [to]))),
    );
  return fc
    .tuple(
      ...networks.map((network) => fc.option(everyPair(network), { nil: [], freq: 4 })),
      fc.array(legRule(networks, ['', 'city'], ['', 'port']), { maxLength: 4 }),
    )
    .map((rules) => lastOfEach(rules.flat(), (r) => [r.network, r.from, r.to, r.product]));
};

const discounts = (names: string[]) =>
  fc.uniqueArray(
    fc.record({
      from: oneOf(names),
      to: oneOf(names),
      count: oneOf([1, 2, -1, null, 1, 3, 0]),
      cents: oneOf([50, 275, 100, 1, 300, 2000, 50, 0, null]),
    }),
    { minLength: 3, maxLength: 12, selector: ({ from, to }) => `${from}/${to}` },
  );

export const agencies = (layout: Layout): fc.Arbitrary<Agency> =>
  (layout === 'nowhere' ? oneOf([['local'], ['']]) : fc.constant(['', ...NETWORKS]))
    .chain((networks) =>
      fc.record({
        products,
        legRules: legRules(networks),
        hasPriorities: fc.boolean(),
        discounts: oneOf([ROUTES, ROUTES, [...ROUTES, 'bus', 'local']]).chain(discounts),
        routes: fc.record(Object.fromEntries(ROUTES.map((route) => [route, oneOf(networks)]))),
      }),
    )
    .map((agency) => {
      // References that lead nowhere are errors, and have tests of their own.
      const inUse = ['', ...Object.values(agency.routes)];
      const rules = agency.legRules.filter(
        ({ network }) => layout !== 'routes.txt' || inUse.includes(network),
      );
      const names = [...ROUTES, ...rules.flatMap(({ group, network }) => [group, network])];
      const known = agency.discounts.filter((d) => names.includes(d.from) && names.includes(d.to));
      return { ...agency, legRules: rules, discounts: known };
    })
    .filter((agency) => agency.legRules.length > 0);

const leg = fc.record({ route: oneOf(ROUTES), from: oneOf(AREAS), to: oneOf(AREAS) });

export const journeys: fc.Arbitrary<Journey[]> = fc.array(
  fc.record({ legs: fc.tuple(leg, leg), category: oneOf(CATEGORIES), medium: oneOf(MEDIA) }),
  { minLength: 40, maxLength: 40 },
);

const dollars = (cents: number | null) => (cents === null ? '' : (cents / 100).toFixed(2));

export const DISCOUNT_COLUMNS = [
  'transfer_from_route',
  'transfer_to_route',
  'transfer_count',
  'discount_amount',
];

/** What the agency has in its database, and what in the rest of its feed. */
export function recordsOf(
  agency: Agency,
  layout: Layout,
): { database: Record<string, Records>; feed: Record<string, Records> } {
  const members = Object.entries(agency.routes).map(([route_id, network_id]) => ({
    network_id,
    route_id,
  }));
  const networkFiles = {
    networks: NETWORKS.map((network_id) => ({ network_id })),
    route_networks: members.filter((row) => row.network_id),
  };
  const database = {
    fare_products: agency.products.map((product) => ({
      fare_product_id: product.id,
      fare_product_name: 'Fare',
      rider_category_id: product.category,
      fare_media_id: product.medium,
      amount: dollars(product.cents),
      currency: 'USD',
    })),
    fare_media: MEDIA.map((id) => ({
      fare_media_id: id,
      fare_media_name: id,
      fare_media_type: id === 'card' ? '2' : '0',
    })),
    rider_categories: CATEGORIES.map((id) => ({
      rider_category_id: id,
      rider_category_name: id,
      is_default_fare_category: id === 'adult' ? '1' : '0',
    })),
    areas: AREAS.map((area_id) => ({ area_id })),
    fare_leg_rules: agency.legRules.map((rule) => ({
      leg_group_id: rule.group,
      network_id: rule.network,
      from_area_id: rule.from,
      to_area_id: rule.to,
      fare_product_id: rule.product,
      ...(agency.hasPriorities && { rule_priority: String(rule.priority) }),
    })),
    fare_transfer_rules: agency.discounts.map((discount) => ({
      transfer_from_route: discount.from,
      transfer_to_route: discount.to,
      transfer_count: String(discount.count ?? ''),
      discount_amount: dollars(discount.cents),
    })),
    ...(layout === 'database' && networkFiles),
  };
  const feed = {
    routes: ['route_networks.txt', 'database'].includes(layout)
      ? members.map(({ route_id }) => ({ route_id }))
      : members,
    ...(layout === 'route_networks.txt' && networkFiles),
  };
  return { database, feed };
}

/** A table with no rows has columns all the same. */
export const columnsOf = (name: string, records: Records): string[] =>
  records[0]
    ? Object.keys(records[0])
    : name === 'route_networks'
      ? ['network_id', 'route_id']
      : DISCOUNT_COLUMNS;
