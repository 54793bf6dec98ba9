import { isPostgresUrl, parsePostgresUrl } from '../../clients/postgres/address.js';
import type { DestinationType } from '../destination.js';

export const POSTGRES: DestinationType = {
  forms: ['postgres://HOST/DATABASE'],
  parse(text) {
    if (!isPostgresUrl(text)) return undefined;
    const address = parsePostgresUrl(text);
    return {
      id: address.id,
      tables: 'all',
      copiesHiddenBy: 'itself',
      isReplaceable: true,
      stateHome: { postgres: address },
      createSink: async ({ log }) =>
        (await import('./sink.js')).createPostgresSink(address, undefined, log),
    };
  },
};
