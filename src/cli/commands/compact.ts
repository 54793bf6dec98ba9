import { sum } from '../../common/collections.js';
import { counted, grouped } from '../../common/printable.js';
import { redactUrl } from '../../common/redact.js';
import type { Compacted } from '../../store/compact/compact.js';
import { defineCommand } from '../command.js';
import { UsageError } from '../options/option.js';
import { dayRange } from '../options/days.js';
import { oneStore, parseParquetPlace, STORED_DAYS, storeOption } from '../options/store.js';

export const compact = defineCommand({
  name: 'compact',
  operands: '[store]',
  summary:
    'Rewrite the finished days of a bucket or Parquet folder into a few files with no repeats',
  examples: [
    'compact s3://transit/history',
    'compact gs://transit/history --from 2024-02-01 --to 2024-02-29',
  ],
  options: {
    db: storeOption('the bucket or Parquet folder, in place of the operand'),
    ...STORED_DAYS,
  },

  async run(settings, operands, { log, signal, defer }) {
    const range = dayRange(settings);
    const operand = oneStore(settings.db, operands);
    const place = parseParquetPlace(operand);
    if (!place)
      throw new UsageError(`${redactUrl(operand)} is neither a bucket nor a Parquet folder.`);
    const { compactBucket } = await import('../../store/compact/compact.js');
    const bucket =
      typeof place === 'string'
        ? (await import('../../store/compact/folder.js')).folderAsBucket(place)
        : await (await import('../../clients/buckets/open.js')).openBucket(place);
    defer(() => bucket.close());
    const now = Date.now() / 1000;
    log.info({}, summaryOf(await compactBucket(bucket, { ...range, now, log, signal })));
    return 0;
  },
});

function summaryOf({ rewritten, compactAlready, unfinished }: Compacted): string {
  const total = (name: keyof Compacted['rewritten'][number]): number =>
    sum(rewritten, (day) => day[name]);
  return (
    `Compacted ${counted(rewritten.length, 'partition')}, from ${counted(total('filesBefore'), 'file')} ` +
    `into ${grouped(total('filesAfter'))}. Kept ${counted(total('rows'), 'row')} and removed ` +
    `${counted(total('repeats'), 'repeat')}. Skipped ${grouped(compactAlready)} as compact already ` +
    `and ${grouped(unfinished)} as not finished.`
  );
}
