import { isBucketUrl, parseBucketUrl } from '../../clients/buckets/address.js';
import type { DestinationType } from '../destination.js';

export const BUCKET: DestinationType = {
  forms: ['s3://BUCKET/PREFIX', 'gs://BUCKET/PREFIX'],
  parse(text) {
    if (!isBucketUrl(text)) return undefined;
    const address = parseBucketUrl(text);
    return {
      id: address.id,
      tables: 'all',
      copiesHiddenBy: 'itself',
      isReplaceable: true,
      pushWarning:
        'A pushed message cannot wait for others, so the bucket gets a small file for nearly each one. Run `trackside compact` daily, or use --subscription.',
      async createSink({ log }) {
        const { openBucket } = await import('../../clients/buckets/open.js');
        const { createBucketSink } = await import('./sink.js');
        return createBucketSink({ bucket: await openBucket(address), log });
      },
    };
  },
};
