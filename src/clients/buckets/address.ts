import { redactUrl } from '../../common/redact.js';

export interface BucketAddress {
  service: 's3' | 'gs';
  bucket: string;
  /** With no slash at either end. Empty for the whole bucket. */
  prefix: string;
  /** The URL in one spelling, for messages and keys. */
  id: string;
}

const BUCKET_URL = /^(s3|gs):\/\/([a-z0-9][\w.-]{1,221})(?:\/(.*))?$/is;

export const isBucketUrl = (text: string): boolean => /^(s3|gs):\/\//i.test(text);

/** As with `aws s3` and `gcloud storage`, the prefix is taken as typed, with no percent-decoding. */
export function parseBucketUrl(text: string): BucketAddress {
  const [, scheme, bucket, path = ''] = BUCKET_URL.exec(text) ?? [];
  if (!scheme || !bucket) {
    // A secret key can hold a slash, so nothing before an @ may be shown.
    const hint = text.includes('@') ? '. Credentials come from the environment' : '';
    throw new Error(
      `expected s3://BUCKET/PREFIX or gs://BUCKET/PREFIX, not "${redactUrl(text)}"${hint}`,
    );
  }
  const service = scheme.toLowerCase() as BucketAddress['service'];
  const prefix = path.replace(/^\/+|\/+$/g, '');
  return { service, bucket, prefix, id: `${service}://${bucket}${prefix && `/${prefix}`}` };
}
