import type { BucketAddress } from './address.js';
import type { Bucket } from './bucket.js';

/** Loads the service's client. It makes no request. */
export async function openBucket(address: BucketAddress): Promise<Bucket> {
  return address.service === 's3'
    ? (await import('./s3.js')).openS3Bucket(address)
    : (await import('./cloud-storage.js')).openCloudStorageBucket(address);
}
