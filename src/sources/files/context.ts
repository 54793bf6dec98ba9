import type { BufferPool } from './buffer-pool.js';
import type { ReadReport } from './report.js';
import type { SpanFilter } from './span.js';
import type { Spool } from './spool.js';

/** What all the readers of one replay share. */
export interface ReadContext {
  feedOf: (name: string) => string;
  temp: Spool;
  pool: BufferPool;
  report: ReadReport;
  span: SpanFilter;
}
