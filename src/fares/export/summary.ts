import { listed } from '../../common/listed.js';
import { counted, printable } from '../../common/printable.js';
import { FARE_TABLES } from '../tables.js';
import type { ExportPlan } from './export.js';
import { fileNameOf } from './files.js';

export function summarize({ runboard, contents, destination }: ExportPlan, out: string): string[] {
  const { fares, routeNetworks } = contents;
  const { copied } = destination;
  const subject = runboard === undefined ? '' : ` of runboard ${runboard}`;
  const files = [...fares].map(
    ([name, { rows }]) => `${fileNameOf(name)} (${counted(rows.length, 'row')})`,
  );
  const lines = [`Wrote the fares${subject} to ${out}: ${listed(files)}.`];
  if (copied.length > 0) {
    const fareFiles = FARE_TABLES.map(fileNameOf).filter((name) => copied.includes(name));
    const among = fareFiles.length > 0 ? `, including ${listed(fareFiles)}` : '';
    lines.push(`Copied ${counted(copied.length, 'file')} from the feed${among}.`);
    if (routeNetworks.size > 0) {
      lines.push(
        `Changed the network_id of ${counted(routeNetworks.size, 'route')} in routes.txt.`,
      );
    }
  }
  return lines.map(printable);
}
