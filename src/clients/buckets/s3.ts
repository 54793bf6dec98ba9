import { createHash } from 'node:crypto';
import type { S3ServiceException } from '@aws-sdk/client-s3';
import { AccessDeniedError, messageOf, SetupError, TracksideError } from '../../common/errors.js';
import { loadOptional } from '../../common/optional-package.js';
import type { BucketAddress } from './address.js';
import { SILENCE_MS, type Bucket } from './bucket.js';

const CONNECTING_MS = 10_000;
/** Any region does for other servers than AWS's, and AWS redirects to the right one. */
const DEFAULT_REGION = 'us-east-1';
const MEND_KEYS = 'Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE.';
const BAD_KEYS = ['InvalidAccessKeyId', 'SignatureDoesNotMatch', 'InvalidToken', 'Unauthorized'];

/** Credentials, the region and the endpoint come from the `AWS_*` variables and files, as usual. */
export async function openS3Bucket(address: BucketAddress): Promise<Bucket> {
  const { env } = process;
  // The SDK would print a paragraph on every start with Node.js 20.
  env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const sdk = await loadOptional(
    '@aws-sdk/client-s3',
    'An S3 bucket',
    () => import('@aws-sdk/client-s3'),
  );
  const client = new sdk.S3Client({
    region: await new sdk.S3Client().config
      .region()
      .catch(() => env.AWS_DEFAULT_REGION ?? DEFAULT_REGION),
    followRegionRedirects: true,
    // Other servers seldom have a host name for each bucket, or AWS's newer checksums.
    forcePathStyle: Boolean(env.AWS_ENDPOINT_URL_S3 ?? env.AWS_ENDPOINT_URL),
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    maxAttempts: 1,
    requestHandler: { connectionTimeout: CONNECTING_MS, socketTimeout: SILENCE_MS },
  });
  const root = address.prefix && `${address.prefix}/`;
  const at = (key: string): { Bucket: string; Key: string } => ({
    Bucket: address.bucket,
    Key: root + key,
  });
  const failedTo = (action: string) => (error: unknown) => {
    throw explain(error, action, address);
  };

  return {
    name: address.id,

    async *list(start, { shallow = false } = {}) {
      const pages = sdk.paginateListObjectsV2(
        { client },
        { Bucket: address.bucket, Prefix: root + start, Delimiter: shallow ? '/' : undefined },
      );
      try {
        for await (const { Contents = [], CommonPrefixes = [] } of pages) {
          yield {
            objects: Contents.map(({ Key = '', Size = 0, ETag = '' }) => ({
              key: Key.slice(root.length),
              size: Size,
              version: ETag,
            })),
            folders: CommonPrefixes.map(({ Prefix = '' }) => Prefix.slice(root.length)),
          };
        }
      } catch (error) {
        throw explain(error, 'list', address);
      }
    },

    async get(key) {
      try {
        const { Body } = await client.send(new sdk.GetObjectCommand(at(key)));
        return Body as AsyncIterable<Buffer>;
      } catch (error) {
        if (error instanceof sdk.NoSuchKey) return undefined;
        throw explain(error, 'read', address);
      }
    },

    async put(key, content) {
      // A bucket with Object Lock requires a checksum, and this is the one that every server knows.
      const ContentMD5 = createHash('md5').update(content).digest('base64');
      const command = new sdk.PutObjectCommand({ ...at(key), Body: content, ContentMD5 });
      await client.send(command).catch(failedTo('write to'));
    },

    async remove(key) {
      await client.send(new sdk.DeleteObjectCommand(at(key))).catch(failedTo('delete from'));
    },

    close: () => client.destroy(),
  };
}

/** A server's own message can quote the key or the signature, so only its code is shown. */
function explain(error: unknown, action: string, { id, bucket }: BucketAddress): Error {
  const { name, $metadata } = error as Partial<S3ServiceException>;
  const status = $metadata?.httpStatusCode;
  const failed = `Cannot ${action} ${id}`;
  if (name === 'CredentialsProviderError') {
    return new SetupError(`${failed}: no AWS credentials were found. ${MEND_KEYS}`);
  }
  if (!status) return new TracksideError(`${failed}: ${messageOf(error)}`);
  if (name === 'NoSuchBucket') return new SetupError(`${failed}: there is no bucket ${bucket}.`);
  if (BAD_KEYS.includes(name ?? '')) {
    return new SetupError(`${failed}: the server refused the credentials (${name}). ${MEND_KEYS}`);
  }
  if (name === 'AccessDenied') {
    return new AccessDeniedError(`${failed}: access is denied. Check the bucket's policy.`);
  }
  return new TracksideError(`${failed}: the server answered ${status} (${name}).`);
}
