import { afterAll, beforeAll, vi } from 'vitest';
import { parseBucketUrl } from '../../../src/clients/buckets/address.js';
import { openBucket } from '../../../src/clients/buckets/open.js';
import { createBucketSink } from '../../../src/sinks/bucket/sink.js';
import { startCloudStorage } from '../../support/cloud-storage.js';
import { recordingLog } from '../../support/log.js';
import { describeSinkContract } from '../contract.js';
import { rowsIn } from './support.js';

let server;
beforeAll(async () => {
  server = await startCloudStorage();
  for (const [name, value] of Object.entries(server.env)) vi.stubEnv(name, value);
});
afterAll(() => {
  vi.unstubAllEnvs();
  return server.stop();
});

describeSinkContract('Cloud Storage, on a stand-in', {
  deduplicates: true,
  async create() {
    const address = parseBucketUrl(`${await server.createBucket()}/lake`);
    const sink = createBucketSink({ bucket: await openBucket(address), log: recordingLog() });
    return { sink, read: async (table) => rowsIn(await openBucket(address), table) };
  },
});
