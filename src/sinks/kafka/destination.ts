import type { DestinationType } from '../destination.js';
import { parseKafkaUrl } from './address.js';

export const KAFKA: DestinationType = {
  forms: ['kafka://BROKERS/PREFIX'],
  parse(text) {
    if (!text.startsWith('kafka://')) return undefined;
    const address = parseKafkaUrl(text);
    return {
      id: address.id,
      tables: 'existing',
      copiesHiddenBy: 'nothing',
      isReplaceable: false,
      async createSink({ log }) {
        if (address.sasl?.mechanism === 'plain' && !address.tls) {
          log.warn(
            {},
            `${address.id} gets its SASL PLAIN password unencrypted. Add tls=true to the URL.`,
          );
        }
        return (await import('./sink.js')).createKafkaSink(address);
      },
    };
  },
};
