import { listed } from '../../common/listed.js';
import { counted } from '../../common/printable.js';
import { quoted } from '../../gtfs/row.js';
import type { FareFinding } from '../finding.js';
import { REFERENCE, type Target } from '../reference.js';
import {
  valueOf,
  type Fares,
  type FareTable,
  type FareTableName,
  type ScheduleIds,
} from '../tables.js';
import { cellOf, findingOf } from './codes.js';

const MOST_VALUES = 5;

/** Where a kind of id is defined. */
interface Definition {
  column: string;
  source: string;
  /** `elsewhere` is a file that may be in a part of the feed that is not at hand. */
  ids: ReadonlySet<string> | 'absent' | 'elsewhere' | 'unreadable';
}

export function* checkForeignKeys(fares: Fares, schedule: ScheduleIds): Generator<FareFinding> {
  const definitions = definitionsOf(fares, schedule);
  for (const [name, table] of fares) {
    for (const { name: column, refersTo } of REFERENCE[name].columns) {
      if (refersTo) yield* checkColumn(table, column, definitions[refersTo]);
    }
  }
}

function* checkColumn(
  table: FareTable,
  column: string,
  target: Definition,
): Generator<FareFinding> {
  const { ids } = target;
  const rows = table.rows.filter((row) => valueOf(row, column).trim() !== '');
  // An unreadable file has an error of its own, which thousands of others would bury.
  if (rows.length === 0 || ids === 'unreadable') return;
  if (ids === 'elsewhere') {
    const values = [...new Set(rows.map((row) => valueOf(row, column)))];
    const message =
      `Without ${target.source}, ${counted(values.length, 'id')} could not be checked: ` +
      `${listed(values.map(quoted), MOST_VALUES)}.`;
    yield findingOf('unchecked_reference', message, { source: table.source, column });
    return;
  }
  const remark = ids === 'absent' ? ', which is absent' : ids.size === 0 ? ', which has none' : '';
  const message = `The value must be one of the ${target.column}s in ${target.source}${remark}.`;
  for (const row of rows) {
    if (ids !== 'absent' && ids.has(valueOf(row, column).trim())) continue;
    yield findingOf('foreign_key_violation', message, cellOf(table, row, column));
  }
}

function definitionsOf(fares: Fares, schedule: ScheduleIds): Record<Target, Definition> {
  // With its stops and routes, a feed is taken to be whole: what it lacks stands nowhere else.
  const unlessWhole = schedule.stops && schedule.routes ? 'absent' : 'elsewhere';
  const listedNetworks = definedBy(fares, 'networks', 'network_id', unlessWhole);
  return {
    product: definedBy(fares, 'fare_products', 'fare_product_id', 'absent'),
    medium: definedBy(fares, 'fare_media', 'fare_media_id', 'absent'),
    'rider category': definedBy(fares, 'rider_categories', 'rider_category_id', 'absent'),
    'leg group': definedBy(fares, 'fare_leg_rules', 'leg_group_id', 'absent'),
    area: definedBy(fares, 'areas', 'area_id', unlessWhole),
    timeframe: definedBy(fares, 'timeframes', 'timeframe_group_id', unlessWhole),
    'listed network': listedNetworks,
    network: withNetworksOfRoutes(listedNetworks, schedule),
    stop: { column: 'stop_id', source: 'stops.txt', ids: schedule.stops ?? 'elsewhere' },
    route: {
      column: 'route_id',
      source: 'routes.txt',
      ids: schedule.routes ? new Set(schedule.routes.keys()) : 'elsewhere',
    },
    service: {
      column: 'service_id',
      source: 'calendar.txt or calendar_dates.txt',
      ids: schedule.services ?? 'elsewhere',
    },
  };
}

function definedBy(
  fares: Fares,
  name: FareTableName,
  column: string,
  ifAbsent: 'absent' | 'elsewhere',
): Definition {
  const table = fares.get(name);
  if (!table) return { column, source: `${name}.txt`, ids: ifAbsent };
  const { source, columns, rows, isIncomplete } = table;
  const isRequired = REFERENCE[name].key.includes(column);
  if (isIncomplete || (isRequired && !columns.includes(column)))
    return { column, source, ids: 'unreadable' };
  const ids = rows.map((row) => valueOf(row, column).trim()).filter((id) => id !== '');
  return { column, source, ids: new Set(ids) };
}

/** A feed has its networks in networks.txt or in routes.txt, so either one is all of them. */
function withNetworksOfRoutes(
  networks: Definition,
  { routes, hasNetworkColumn }: ScheduleIds,
): Definition {
  const { ids, source } = networks;
  if (ids === 'elsewhere' && !routes) return { ...networks, source: `${source} or routes.txt` };
  if (ids === 'unreadable' || !routes || !hasNetworkColumn) return networks;
  const ofRoutes = [...routes.values()].filter((id) => id !== '');
  if (typeof ids === 'string') return { ...networks, source: 'routes.txt', ids: new Set(ofRoutes) };
  return { ...networks, source: `${source} or routes.txt`, ids: new Set([...ids, ...ofRoutes]) };
}
