import type { DuckDBConnection } from '@duckdb/node-api';
import { SetupError } from '../../common/errors.js';
import type { Table } from '../../tables/table.js';
import { fileList, FORMAT_KEY } from './layout.js';

export async function requireKnownFormat(
  connection: DuckDBConnection,
  table: Table,
  files: readonly string[],
): Promise<void> {
  if (files.length === 0) return;
  const found = await connection.runAndReadAll(
    `SELECT file_name, TRY_CAST(decode(value) AS INTEGER) AS format
     FROM parquet_kv_metadata(${fileList(files)})
     WHERE key = '${FORMAT_KEY}' AND format > ${table.version} LIMIT 1`,
  );
  const [newer] = found.getRows() as [string, number][];
  if (!newer) return;
  throw new SetupError(
    `${newer[0]} has format ${newer[1]}, and this Trackside knows only format ${table.version}. ` +
      'Upgrade Trackside, or use another folder.',
  );
}
