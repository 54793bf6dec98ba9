/**
 * All that stands between infrastructure/sql and DuckDB. The results need no macro and ignore the
 * session's time zone, so a stored view means the same in any client.
 */
const CALLS: Record<string, (first: string, interval: string) => string> = {
  DATE: (time) => `CAST(make_timestamp(epoch_us(${time})) AS DATE)`,
  DATE_ADD: (date, interval) => `CAST(${date} + ${interval} AS DATE)`,
  TIMESTAMP: (date) => `make_timestamptz(epoch_us(${date}))`,
  TIMESTAMP_ADD: (time, interval) => `make_timestamptz(epoch_us(${time}) + epoch_us(${interval}))`,
  TIMESTAMP_SUB: (time, interval) => `make_timestamptz(epoch_us(${time}) - epoch_us(${interval}))`,
  UNIX_SECONDS: (time) => `(epoch_us(${time}) // 1000000)`,
  UNNEST: (list) => `(SELECT unnest(${list}))`,
};

/** One of those calls, whose arguments may hold one more level of brackets. */
const CALL = new RegExp(
  `\\b(${Object.keys(CALLS).join('|')})\\(((?:[^()]|\\([^()]*\\))*?)(?:, (INTERVAL \\d+ \\w+))?\\)`,
  'g',
);

/** For the project's own statements, before their tables are filled in. It is no SQL parser. */
export function toDuckDb(googleSql: string): string {
  return translateCalls(googleSql.replace(/^ *--.*\n/gm, '')).replace(/@(?=\w)/g, '$');
}

function translateCalls(sql: string): string {
  return sql.replace(
    CALL,
    (call, name: string, first: string, interval: string | undefined) =>
      CALLS[name]?.(translateCalls(first), interval ?? '') ?? call,
  );
}
