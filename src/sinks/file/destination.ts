import { UsageError } from '../../common/errors.js';
import { extensionOf, type DestinationType } from '../destination.js';

const FORMATS = new Map<string, 'csv' | 'jsonl' | 'parquet'>([
  ['csv', 'csv'],
  ['jsonl', 'jsonl'],
  ['ndjson', 'jsonl'],
  ['parquet', 'parquet'],
]);

export const SINGLE_FILE: DestinationType = {
  forms: ['FILE.csv', 'FILE.jsonl', 'FILE.parquet'],
  extensions: [...FORMATS.keys()],
  parse(path) {
    const format = FORMATS.get(extensionOf(path) ?? '');
    if (!format) return undefined;
    return {
      id: `file ${path} ${format}`,
      tables: 'one',
      copiesHiddenBy: 'nothing',
      isReplaceable: true,
      path,
      async createSink({ table, input }) {
        const isAppended = input !== 'files';
        if (format !== 'parquet') {
          return (await import('./text.js')).createTextFileSink({
            path,
            format,
            table,
            isAppended,
          });
        }
        if (input === 'live') {
          throw new UsageError(
            `${path} could be written only at the end, so a crash would lose it. Use --out parquet://DIR.`,
          );
        }
        return (await import('./parquet.js')).createParquetFileSink({ path, table, isAppended });
      },
    };
  },
};
