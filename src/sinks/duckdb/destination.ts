import { stateFolderOf } from '../../clients/duckdb/sharing.js';
import { extensionOf, type DestinationType } from '../destination.js';

export const DUCKDB_FILE: DestinationType = {
  forms: ['FILE.duckdb'],
  extensions: ['duckdb'],
  parse(path) {
    if (extensionOf(path) !== 'duckdb') return undefined;
    return {
      id: `duckdb ${path}`,
      tables: 'all',
      copiesHiddenBy: 'itself',
      isReplaceable: true,
      path,
      stateHome: { folder: () => stateFolderOf(path) },
      createSink: async ({ log }) => (await import('./sink.js')).createDuckDbSink({ path, log }),
    };
  },
};
