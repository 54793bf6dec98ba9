import { onTestFinished } from 'vitest';
import { parseElasticsearchUrl } from '../../../src/sinks/elasticsearch/address.js';
import { createElasticsearchSink } from '../../../src/sinks/elasticsearch/sink.js';
import { startCluster } from '../../support/elasticsearch/cluster.js';
import { SAMPLES } from '../samples.js';

export function sinkAt(url, ...rest) {
  const sink = createElasticsearchSink(parseElasticsearchUrl(url), ...rest);
  onTestFinished(() => sink.close());
  return sink;
}

export async function opened(table = SAMPLES, options = {}) {
  const cluster = await startCluster(options);
  const sink = sinkAt(cluster.url(options));
  await sink.open([table]);
  return { cluster, sink, write: (rows) => sink.write(table, rows) };
}
