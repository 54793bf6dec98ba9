import type { Dataset } from '../../clients/bigquery/errors.js';
import type { Destination, DestinationType } from '../destination.js';

export function parseBigQueryUrl(text: string): Dataset | undefined {
  const [, project, dataset] = /^bigquery:\/\/([\w.:-]+)\/(\w+)\/?$/.exec(text) ?? [];
  return project && dataset ? { project, dataset } : undefined;
}

export const isBigQuery = (destination: Destination): destination is Destination & Dataset =>
  'dataset' in destination;

export const BIGQUERY_DATASET: DestinationType = {
  forms: ['bigquery://PROJECT/DATASET'],
  parse(text) {
    const target = parseBigQueryUrl(text);
    if (!target) return undefined;
    return {
      ...target,
      id: `bigquery ${target.project} ${target.dataset}`,
      tables: 'existing',
      copiesHiddenBy: 'a view',
      isReplaceable: false,
      createSink: async ({ log }) =>
        (await import('./sink.js')).createBigQuerySink({ ...target, log }),
    };
  },
};
