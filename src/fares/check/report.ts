/** What `fares check` says about a feed. */
import { listed } from '../../common/listed.js';
import { counted } from '../../common/printable.js';
import type { FareFinding } from '../finding.js';
import { bySeverity, countFindings, formatFindings, summarizeFindings } from '../print-findings.js';
import { readFeed } from '../read-feed.js';
import { checkFares } from './check.js';
import { findingOf } from './codes.js';

export interface Report {
  /** The number of rows in each fare file. */
  files: Record<string, number>;
  /** The number of ids that references were checked against, or null without their file. */
  schedule: Record<'stops' | 'routes' | 'services', number | null>;
  findings: FareFinding[];
}

export async function checkFeed(path: string, signal?: AbortSignal): Promise<Report> {
  const { fares, schedule, hasFaresV1, findings } = await readFeed(path, signal);
  // Areas and networks serve other parts of GTFS too, so only products make fares.
  const products = fares.get('fare_products');
  const hasProducts = products && (products.rows.length > 0 || products.isIncomplete);
  return {
    files: Object.fromEntries([...fares.values()].map(({ source, rows }) => [source, rows.length])),
    schedule: {
      stops: schedule.stops?.size ?? null,
      routes: schedule.routes?.size ?? null,
      services: schedule.services?.size ?? null,
    },
    findings: bySeverity([
      ...(hasProducts ? [] : [noFares(hasFaresV1)]),
      ...findings,
      ...checkFares(fares, schedule),
    ]),
  };
}

function noFares(hasFaresV1: boolean): FareFinding {
  const remark = hasFaresV1 ? ' Its Fares v1, in fare_attributes.txt, are not checked.' : '';
  const message = `The feed has no fare products, and so no Fares v2.${remark}`;
  return findingOf('no_fares_v2', message, { source: 'fare_products.txt' });
}

export function reportAsJson({ files, schedule, findings }: Report): string {
  return JSON.stringify({ version: 1, counts: countFindings(findings), files, schedule, findings });
}

export function reportAsText({ files, schedule, findings }: Report): string {
  const checked = Object.entries(files).map(([name, rows]) => `  ${name}: ${counted(rows, 'row')}`);
  const ids = Object.entries(schedule).flatMap(([plural, count]) =>
    count === null ? [] : counted(count, plural.slice(0, -1)),
  );
  const against = ids.length > 0 ? `, against ${listed(ids)}` : '';
  const summary = [
    `Checked ${counted(checked.length, 'fare file')}${checked.length > 0 ? `${against}:` : '.'}`,
    ...checked,
    `Found ${summarizeFindings(findings)}.`,
  ];
  return [formatFindings(findings), summary.join('\n')].filter(Boolean).join('\n\n');
}
