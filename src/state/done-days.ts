/** How far a scheduled replay has come, in an object of a bucket. */
import type { Bucket } from '../clients/buckets/bucket.js';
import { SetupError } from '../common/errors.js';
import type { IsoDate } from '../common/time-zone.js';

const FORMAT = 1;
const KEY = 'done-days.json';

/** Undefined before the first day is done. */
export async function lastDoneDay(bucket: Bucket): Promise<IsoDate | undefined> {
  const body = await bucket.get(KEY);
  if (!body) return undefined;
  const chunks: Buffer[] = [];
  for await (const chunk of body) chunks.push(chunk);
  const { format, through } = parse(Buffer.concat(chunks).toString());
  if (
    format === FORMAT &&
    typeof through === 'string' &&
    /^\d{4}-\d\d-\d\d$/.test(through) &&
    Date.parse(through) > 0
  )
    return through;
  throw new SetupError(
    typeof format === 'number' && format > FORMAT
      ? `${bucket.name}/${KEY} has format ${format}, and this Trackside reads only format ${FORMAT}. Upgrade Trackside.`
      : `${bucket.name}/${KEY} is damaged. Delete it, and give the first day to do as --from.`,
  );
}

export const saveLastDoneDay = (bucket: Bucket, through: IsoDate): Promise<void> =>
  bucket.put(KEY, Buffer.from(`${JSON.stringify({ format: FORMAT, through })}\n`));

function parse(text: string): { format?: unknown; through?: unknown } {
  try {
    return (JSON.parse(text) as object | null) ?? {};
  } catch {
    return {};
  }
}
