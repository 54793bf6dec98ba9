import type { Log } from '../../common/log.js';

const MAX_EXAMPLES = 3;
/** The archive, or either of the two files in it. */
const SUBWAYDATA_CSV =
  /subwaydatanyc_(\d{4}-\d\d-\d\d)_(csv[^/]*\.tar\.xz|trips\.csv|stop_times\.csv)/i;

const adviceOnCsv = (day: string): string =>
  ` Replay subwaydatanyc_${day}_gtfsrt.tar.xz, which has that day's snapshots. The CSV of subwaydata.nyc keeps ` +
  'only the last prediction for each stop, which on the lettered lines is a minute or more late.';

/** Told of everything that is not delivered. */
export interface ReadReport {
  /** Something that is no snapshot. */
  skipped(name: string): void;
  /** Something that may hold snapshots and cannot be read. */
  failure(name: string, cause: string): void;
  /** A recording that ends in the middle of a snapshot. That is no failure: nothing more was kept. */
  cutShort(name: string): void;
}

export interface LoggedReadReport extends ReadReport {
  readonly failures: string[];
  /** Logs the failures so far, from the one at index `from`, and later ones as they come. */
  startLogging(from: number): void;
  /** What was skipped since the last call, or undefined when there were none. */
  describeSkipped(): string | undefined;
}

export function createReadReport(log: Log): LoggedReadReport {
  const failures: string[] = [];
  const examples: string[] = [];
  let skipped = 0;
  let csvDay: string | undefined;
  let unlogged: { origin: string; message: string }[] | undefined = [];
  return {
    failures,
    skipped(name) {
      if (skipped++ < MAX_EXAMPLES) examples.push(name);
      csvDay ??= SUBWAYDATA_CSV.exec(name)?.[1];
    },
    failure(name, cause) {
      const message = `Cannot read ${name}: ${cause}`;
      failures.push(message);
      if (unlogged) unlogged.push({ origin: name, message });
      else log.error({ origin: name }, message);
    },
    cutShort(name) {
      log.warn(
        { origin: name },
        `${name} ends in the middle of a snapshot, as after a kill or on a full disk. Those before it were read.`,
      );
    },
    startLogging(from) {
      for (const { origin, message } of unlogged?.slice(from) ?? []) log.error({ origin }, message);
      unlogged = undefined;
    },
    describeSkipped() {
      if (skipped === 0) return undefined;
      const what = skipped === 1 ? 'file that is not a snapshot' : 'files that are not snapshots';
      const more = skipped > examples.length ? ` and ${skipped - examples.length} more` : '';
      const sentence = `Passed over ${skipped} ${what}: ${examples.splice(0).join(', ')}${more}.`;
      const advice = csvDay ? adviceOnCsv(csvDay) : '';
      [skipped, csvDay] = [0, undefined];
      return sentence + advice;
    },
  };
}
