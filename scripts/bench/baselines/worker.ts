/** The plain design as a worker, on Google's clients. It acknowledges once its rows are stored. */
import { Redis } from 'ioredis';
import { createBigQueryClient } from '../../../src/clients/bigquery/client.js';
import { createPubSubClient } from '../../../src/clients/pubsub/client.js';
import { ARRIVALS } from '../../../src/tables/arrivals.js';
import { plainRows } from './plain-design.js';

/** Enough to keep Redis and BigQuery busy. More would only hold more pipelines in memory. */
const AT_ONCE = 4;
const TIMEOUT_MS = 60_000;

const [subscription, redisUrl] = process.argv.slice(2);
const redis = new Redis(redisUrl);
const callBigQuery = createBigQueryClient('test', { timeoutMs: TIMEOUT_MS });
const lanes = Array.from({ length: AT_ONCE }, () => Promise.resolve());
let received = 0;

createPubSubClient()
  .subscription(subscription, { streamingOptions: { maxStreams: 1 } })
  .on('message', (message) => {
    const lane = received++ % AT_ONCE;
    lanes[lane] = lanes[lane].then(async () => {
      const rows = await plainRows(message.data, redis);
      if (rows.length > 0)
        await callBigQuery((client) => client.dataset('subway').table(ARRIVALS.name).insert(rows));
      message.ack();
    });
  });
console.log('ready');
