/**
 * Two ways to price a two-leg journey, which share nothing with each other or with the source.
 * Each gives the cheapest total in cents, or Infinity if a leg has no fare for this rider.
 */

export type Records = Record<string, string>[];

export interface Leg {
  route: string;
  from: string;
  to: string;
}

export interface Journey {
  legs: [Leg, Leg];
  category: string;
  medium: string;
}

export interface Agency {
  products: { id: string; category: string; medium: string; cents: number }[];
  legRules: {
    group: string;
    network: string;
    from: string;
    to: string;
    product: string;
    priority: number;
  }[];
  hasPriorities: boolean;
  discounts: { from: string; to: string; count: number | null; cents: number | null }[];
  /** Each route's network. */
  routes: Record<string, string>;
}

/** As the agency means it: the first fare, and the second less the discount but not below nothing. */
export function priceFromTables(agency: Agency, { legs, category, medium }: Journey): number {
  const { legRules, routes } = agency;

  const options = ({ route, from, to }: Leg) => {
    const leg = { network: routes[route], from, to };
    const matches = legRules.filter((rule) =>
      (['network', 'from', 'to'] as const).every(
        (field) =>
          rule[field] === leg[field] ||
          (rule[field] === '' &&
            (agency.hasPriorities || !legRules.some((other) => other[field] === leg[field]))),
      ),
    );
    const outranked = (priority: number) =>
      agency.hasPriorities && matches.some((rule) => rule.priority > priority);
    return matches
      .filter(({ priority }) => !outranked(priority))
      .flatMap(({ group, product }) =>
        agency.products
          .filter(({ id }) => id === product)
          .filter((price) => ['', category].includes(price.category))
          .filter((price) => ['', medium].includes(price.medium))
          .map(({ cents }) => ({ route, group, cents })),
      );
  };
  const isOn = (name: string, ride: { route: string; group: string }) => {
    if (name in routes) return name === ride.route;
    if (legRules.some(({ group }) => group === name)) return name === ride.group;
    return name === routes[ride.route] && legRules.some(({ network }) => network === name);
  };

  let cheapest = Infinity;
  for (const first of options(legs[0])) {
    for (const second of options(legs[1])) {
      const offered = agency.discounts
        .filter(({ from, to, count }) => count !== 0 && isOn(from, first) && isOn(to, second))
        .map(({ cents }) => cents ?? 0);
      const off = Math.max(0, ...offered);
      cheapest = Math.min(cheapest, first.cents + Math.max(0, second.cents - off));
    }
  }
  return cheapest;
}

/** As a trip planner would, by the steps in the GTFS reference. `files` are named without `.txt`. */
export function priceFromGtfs(files: Record<string, Records>, journey: Journey): number {
  const [firsts = [], seconds = []] = journey.legs.map((leg) => legRulesFor(files, leg));
  const cost = (product = '') =>
    Math.min(
      ...(files.fare_products ?? [])
        .filter((row) => row.fare_product_id === product)
        .filter((row) => !row.rider_category_id || row.rider_category_id === journey.category)
        .filter((row) => !row.fare_media_id || row.fare_media_id === journey.medium)
        .map((row) => Math.round(Number(row.amount) * 100)),
    );

  const totals = firsts.flatMap((first) =>
    seconds.flatMap((second) => {
      const a = cost(first.fare_product_id);
      const b = cost(second.fare_product_id);
      const transfers = lookUp(files.fare_transfer_rules ?? [], {
        from_leg_group_id: first.leg_group_id ?? '',
        to_leg_group_id: second.leg_group_id ?? '',
      });
      if (transfers.length === 0) return [a + b];
      return transfers.map((rule) => {
        const ab = rule.fare_product_id ? cost(rule.fare_product_id) : 0;
        return [a + ab, a + ab + b, ab][Number(rule.fare_transfer_type)] ?? NaN;
      });
    }),
  );
  return Math.min(...totals);
}

function legRulesFor(files: Record<string, Records>, leg: Leg): Records {
  const rules = files.fare_leg_rules ?? [];
  const membership = [...(files.route_networks ?? []), ...(files.routes ?? [])];
  const wanted = {
    network_id: membership.find((row) => row.route_id === leg.route)?.network_id ?? '',
    from_area_id: leg.from,
    to_area_id: leg.to,
  };
  if (!rules.some((rule) => 'rule_priority' in rule)) return lookUp(rules, wanted);

  const matches = rules.filter((rule) =>
    Object.entries(wanted).every(([column, value]) => !rule[column] || rule[column] === value),
  );
  const highest = Math.max(...matches.map((rule) => Number(rule.rule_priority)));
  return matches.filter((rule) => Number(rule.rule_priority) === highest);
}

/** An empty field stands for every value that its column does not list. */
function lookUp(rules: Records, wanted: Record<string, string>): Records {
  return Object.entries(wanted).reduce((left, [column, value]) => {
    const sought = rules.some((rule) => rule[column] === value) ? value : '';
    return left.filter((rule) => (rule[column] ?? '') === sought);
  }, rules);
}
