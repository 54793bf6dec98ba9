/**
 * Turns route-to-route discounts into GTFS transfer rules that charge a rider the same.
 *
 * A transfer rule knows only leg groups, and a leg rule only networks. So each route with a
 * discount gets a network of its own, copies of the leg rules that priced it, and groups for them.
 */
import { groupBy } from '../../common/collections.js';
import type { FareFinding } from '../finding.js';
import { type Fares, type ScheduleIds, valueOf } from '../tables.js';
import { holdsDiscounts, readDiscounts, type Report } from './discounts.js';
import { findEnd } from './ends.js';
import { separateLegRules } from './leg-rules.js';
import { moveRoutes, undoEarlierMoves } from './moves.js';
import { readRouteNetworks } from './networks.js';
import { withRows } from './rows.js';
import { TRANSFER_RULE_COLUMNS, writeTransferRules } from './transfer-rules.js';
import { usableDiscounts } from './usable.js';

export interface Conversion {
  fares: Fares;
  findings: FareFinding[];
  /** Every route's `network_id`, if routes.txt has that column and any value in it must change. */
  routeNetworks?: ReadonlyMap<string, string>;
}

/** Leaves the fares as they are unless `fare_transfer_rules` holds such discounts. */
export function convertRouteTransfers(fares: Fares, schedule: ScheduleIds | undefined): Conversion {
  const table = fares.get('fare_transfer_rules');
  if (!table || !holdsDiscounts(table)) return { fares, findings: [] };

  const { source } = table;
  const findings: FareFinding[] = [];
  const report: Report = (severity, code, message, at) => {
    const cell = at?.row && { row: at.row.place, value: valueOf(at.row, at.column) };
    findings.push({ severity, code, source, ...(at && { column: at.column }), ...cell, message });
  };

  const productTable = fares.get('fare_products');
  const products = groupBy(productTable?.rows ?? [], (row) => valueOf(row, 'fare_product_id'));
  const published = readRouteNetworks(fares, schedule);
  const former = published && undoEarlierMoves(fares, published);
  const { discounts, ends } = usableDiscounts(
    readDiscounts(table, report),
    (name) => findEnd(name, fares, schedule, former),
    products,
    report,
  );
  const { ownNetworks, vacated, tables, routeNetworks } = moveRoutes(
    fares,
    schedule,
    { published: published ?? new Map(), former: former ?? new Map() },
    ends,
    report,
  );

  const converted = new Map([...fares, ...tables]);
  const transferTable = { source, columns: TRANSFER_RULE_COLUMNS, rows: [] };
  converted.set('fare_transfer_rules', transferTable);

  const legTable = fares.get('fare_leg_rules');
  if (legTable && discounts.length > 0) {
    const legRules = separateLegRules(legTable, ends, ownNetworks).filter(
      ({ row }) => !vacated.has(valueOf(row, 'network_id')),
    );
    const written = writeTransferRules(discounts, legRules, products, report);
    converted.set('fare_transfer_rules', withRows(transferTable, written.transferRules));
    converted.set(
      'fare_leg_rules',
      withRows(legTable, written.legRules, ['leg_group_id', 'network_id']),
    );
    if (productTable) {
      const rows = [...productTable.rows, ...written.products];
      converted.set('fare_products', withRows(productTable, rows));
    }
    const message = 'The discounts have no time limit, so a transfer counts however late it is.';
    report('warning', 'transfer_without_time_limit', message);
  }
  return { fares: converted, findings, ...(routeNetworks && { routeNetworks }) };
}
