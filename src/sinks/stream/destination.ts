import type { DestinationType } from '../destination.js';
import { createJsonLinesSink } from './sink.js';

export const STANDARD_OUTPUT: DestinationType = {
  forms: ['- for JSON Lines'],
  parse(text) {
    if (text !== '-') return undefined;
    return {
      id: 'stdout',
      tables: 'one',
      copiesHiddenBy: 'nothing',
      isReplaceable: true,
      createSink: ({ table }) =>
        Promise.resolve(
          createJsonLinesSink({
            stream: process.stdout,
            name: 'standard output',
            tables: [table.name],
          }),
        ),
    };
  },
};
