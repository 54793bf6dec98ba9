import { parseParquetUrl, stateFolderIn } from '../../store/parquet/layout.js';
import type { DestinationType } from '../destination.js';

export const PARQUET_FOLDER: DestinationType = {
  forms: ['parquet://DIR'],
  parse(text) {
    const path = parseParquetUrl(text);
    if (path === undefined) return undefined;
    return {
      id: `parquet ${path}`,
      tables: 'all',
      copiesHiddenBy: 'itself',
      isReplaceable: true,
      path,
      stateHome: { folder: () => stateFolderIn(path) },
      createSink: async ({ log }) => (await import('./sink.js')).createParquetSink({ path, log }),
    };
  },
};
