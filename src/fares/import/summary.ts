import { sum } from '../../common/collections.js';
import { listed } from '../../common/listed.js';
import type { Log } from '../../common/log.js';
import { counted, grouped, printable } from '../../common/printable.js';
import type { Imported } from './import.js';

export function logImported(
  log: Log,
  { runboard, steps, droppedColumns }: Imported,
  place: string,
): void {
  const loaded = steps.flatMap((step) =>
    step.action === 'create' || step.action === 'load' ? [step] : [],
  );
  const kept = steps.filter(({ action }) => action === 'keep').map(({ name }) => name);
  const deleted = sum(steps, (step) => ('held' in step ? step.held.records.length : 0));
  const dropped = steps.filter(({ action }) => action === 'drop').map(({ name }) => name);
  if (dropped.length > 0) {
    log.warn(
      {},
      `Dropped the tables that the feed lacks, with their grants and indexes: ${listed(dropped)}.`,
    );
  }
  if (droppedColumns.length > 0) {
    log.warn(
      {},
      `Dropped the columns that the feed lacks, with their grants and indexes: ${printable(listed(droppedColumns))}.`,
    );
  }
  if (kept.length === steps.length) {
    log.info(
      {},
      `${place} already holds these fares as runboard ${runboard}. Nothing was changed.`,
    );
    return;
  }
  const total = sum(loaded, ({ table }) => table.records.length);
  const counts = loaded.map(({ name, table }) => `${grouped(table.records.length)} in ${name}`);
  const sentences = [
    `Loaded ${counted(total, 'row')} into ${place} as runboard ${runboard}${counts.length > 0 ? ': ' : ''}${listed(counts)}.`,
    ...(deleted > 0 ? [`Removed ${counted(deleted, 'old row')}.`] : []),
    ...(kept.length > 0 ? [`No change was needed in ${listed(kept)}.`] : []),
  ];
  log.info({}, sentences.join(' '));
}
