export interface FareFinding {
  /** An error stops an export or an import, unless it is forced. */
  severity: 'error' | 'warning' | 'info';
  /** That of MobilityData's validator, where it has one for the rule. */
  code: string;
  /** The file or the table. */
  source: string;
  /** A row's `place`. Absent for a finding on a whole table or column. */
  row?: string;
  column?: string;
  value?: string;
  /** The rule that is broken, in a sentence. */
  message: string;
}

export const hasErrors = (findings: readonly FareFinding[]): boolean =>
  findings.some(({ severity }) => severity === 'error');
