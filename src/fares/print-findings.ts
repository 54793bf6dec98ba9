/** Findings as text for people. */
import { groupBy } from '../common/collections.js';
import { listed } from '../common/listed.js';
import { counted, grouped, printable } from '../common/printable.js';
import { quoted } from '../gtfs/row.js';
import type { FareFinding } from './finding.js';

const SEVERITIES = ['error', 'warning', 'info'] as const;
const MOST_VALUES = 10;
const MOST_ROWS = 3;

/** The gravest first, with a paragraph for each code in each file. Empty for no findings. */
export function formatFindings(findings: readonly FareFinding[]): string {
  const kinds = groupBy(bySeverity(findings), ({ severity, code, source }) =>
    printable(`${severity} ${code} in ${source}`),
  );
  return [...kinds].map(([title, kind]) => formatKind(title, kind)).join('\n\n');
}

/** As in `2 errors, 1 warning and 0 notes`. */
export function summarizeFindings(findings: readonly FareFinding[]): string {
  const { error, warning, info } = countFindings(findings);
  return listed([counted(error, 'error'), counted(warning, 'warning'), counted(info, 'note')]);
}

export function countFindings(
  findings: readonly FareFinding[],
): Record<FareFinding['severity'], number> {
  const counts = { error: 0, warning: 0, info: 0 };
  for (const { severity } of findings) counts[severity]++;
  return counts;
}

export function bySeverity(findings: readonly FareFinding[]): FareFinding[] {
  return SEVERITIES.flatMap((wanted) => findings.filter(({ severity }) => severity === wanted));
}

/** Rows that have the same fault in the same value share a line, and lines share their rule. */
function formatKind(title: string, findings: FareFinding[]): string {
  const faults = [
    ...groupBy(findings, ({ message, column, value }) =>
      JSON.stringify([message, column, value]),
    ).values(),
  ];
  const lines = [findings.length > 1 ? `${title} (${grouped(findings.length)})` : title];
  for (const [message, same] of groupBy(
    faults.slice(0, MOST_VALUES),
    ([first]) => first?.message,
  )) {
    const places = same.map(formatFault).filter((text) => text !== '');
    lines.push(`  ${printable(message ?? '')}`, ...places.map((text) => `    ${text}`));
  }
  const hidden = faults.slice(MOST_VALUES).flat().length;
  if (hidden > 0) lines.push(`  … and ${grouped(hidden)} more`);
  return lines.join('\n');
}

function formatFault(findings: FareFinding[]): string {
  const { column, value } = findings[0] ?? {};
  const places = findings.flatMap(({ row }) => row ?? []);
  const more = places.length > MOST_ROWS ? [`${grouped(places.length - MOST_ROWS)} more`] : [];
  const rows = listed([...places.slice(0, MOST_ROWS), ...more]);
  const cell = [column, value && quoted(value)].filter(Boolean).join(' ');
  if (rows === '' && column) return printable(`column ${cell}`);
  return printable([rows, cell].filter(Boolean).join(': '));
}
