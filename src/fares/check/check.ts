import type { FareFinding } from '../finding.js';
import type { Fares, ScheduleIds } from '../tables.js';
import { checkColumns } from './columns.js';
import { checkForeignKeys } from './foreign-keys.js';
import { checkMedia } from './media.js';
import { checkJoinRules, checkNetworkFiles } from './networks.js';
import { checkPrimaryKey } from './primary-keys.js';
import { checkAmounts, checkDefaultCategories } from './products.js';
import { checkTimeframes } from './timeframes.js';
import { checkTransferRules } from './transfer-rules.js';

/**
 * Checks fares against the GTFS reference. `schedule` is undefined if the rest of the feed is not
 * at hand. If it is, `fares` must include the fare files that stand in it.
 */
export function checkFares(fares: Fares, schedule: ScheduleIds | undefined): FareFinding[] {
  const ids = schedule ?? { hasNetworkColumn: false };
  return [
    ...[...fares].flatMap(([name, table]) => [
      ...checkColumns(name, table),
      ...checkPrimaryKey(name, table),
    ]),
    ...checkForeignKeys(fares, ids),
    ...checkAmounts(fares),
    ...checkDefaultCategories(fares),
    ...checkMedia(fares),
    ...checkTransferRules(fares),
    ...checkJoinRules(fares),
    ...checkNetworkFiles(fares, ids),
    ...checkTimeframes(fares),
  ];
}
