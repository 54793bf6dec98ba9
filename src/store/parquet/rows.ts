/** A table's Parquet files as SQL, with today's columns and one copy of each row. */
import { dirname } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { groupBy } from '../../common/collections.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import { tableWithColumns } from '../../tables/index.js';
import { isPartitionedByDate, type Table } from '../../tables/table.js';
import { columnType, nullColumn } from '../duckdb/column-types.js';
import type { ViewSource } from '../views/by-day.js';
import { oneCopy } from '../views/distinct.js';
import { DAY_FOLDER, dayOfFile, mayRepeat } from './day-files.js';
import { fileList, readParquet } from './layout.js';

/** A file's name starts with the time of its writing. */
const newerFirst = 'parse_filename(filename) DESC';

/** Which table the files hold, whatever their folder is called. */
export async function tableIn(
  connection: DuckDBConnection,
  files: readonly string[],
): Promise<Table | undefined> {
  return tableWithColumns(
    (await connection.run(`FROM ${readParquet(files)} LIMIT 0`)).columnNames(),
  );
}

/** A SELECT that opens no file until it is run. Only the days whose files can share rows pay for the search. */
export function selectRows(table: Table, files: readonly string[]): string {
  function select(some: readonly string[], qualify = ''): string {
    const { from, day } = copiesIn(table, some);
    const dated =
      day && isPartitionedByDate(table)
        ? `(SELECT * REPLACE (${day} AS ${quoteName(table.partitionBy)}) FROM ${from})`
        : from;
    return `SELECT * EXCLUDE (filename) FROM ${dated} ${qualify}`;
  }
  // By day and not by folder, since the previews of a day are copied to another.
  const days = groupBy(files, (file) => dayOfFile(file) ?? dirname(file)).values();
  const byRepeating = groupBy(days, (day) => mayRepeat(table, day));
  const [repeating, others] = [byRepeating.get(true)?.flat(), byRepeating.get(false)?.flat()];
  if (!repeating) return select(files);
  const distinct = select(
    repeating,
    oneCopy(table, { newerFirst, agreeOn: table.copies?.agreeOn }),
  );
  return others ? `(${select(others)}) UNION ALL (${distinct})` : distinct;
}

/** One copy of each row, with whatever columns the files have as well. It opens every file. */
export function selectWholeRows(table: Table, files: readonly string[]): string {
  const options = 'hive_partitioning = false, union_by_name = true, filename = true';
  return `SELECT * EXCLUDE (filename)
    FROM (FROM ${noRows(table)} UNION ALL BY NAME FROM read_parquet(${fileList(files)}, ${options}))
    ${oneCopy(table, { newerFirst })}`;
}

/**
 * Every copy, and its day, such that a filter on the day opens no other day's file. The day comes
 * from the folder's name, and the columns are stated so that no file is opened to learn them.
 */
export function copiesIn(table: Table, files: readonly string[]): NonNullable<ViewSource['files']> {
  if (files.length === 0) return { from: noRows(table), day: undefined, newerFirst };
  const columns = table.columns.map((column) => {
    const [name, type] = [quoteText(column.name), quoteText(columnType(column))];
    return `${name}: {name: ${name}, type: ${type}, default_value: NULL}`;
  });
  const options = `schema = MAP {${columns.join(', ')}}, filename = true, hive_partitioning = false`;
  const day = files.every((file) => DAY_FOLDER.test(file))
    ? `regexp_replace(filename, '.*${DAY_FOLDER.source}', '\\1-\\2-\\3', 's')::DATE`
    : undefined;
  return { from: `read_parquet(${fileList(files)}, ${options})`, day, newerFirst };
}

const noRows = ({ columns }: Table): string =>
  `(SELECT ${columns.map(nullColumn).join(', ')}, '' AS filename LIMIT 0)`;
