import type { DestinationType } from '../destination.js';
import { parseElasticsearchUrl } from './address.js';

export const ELASTICSEARCH: DestinationType = {
  forms: ['elasticsearch://HOST/PREFIX'],
  parse(text) {
    if (!/^(elasticsearch|opensearch):\/\//.test(text)) return undefined;
    const address = parseElasticsearchUrl(text);
    return {
      id: address.id,
      tables: 'all',
      copiesHiddenBy: 'itself',
      isReplaceable: false,
      createSink: async ({ log }) =>
        (await import('./sink.js')).createElasticsearchSink(address, log),
    };
  },
};
