/** The few expressions that the engines spell differently. Hours and days are UTC's. */
export interface CoreDialect {
  hourStart(time: string): string;
  unixSeconds(time: string): string;
  /** The type of 64-bit integers. */
  integer: string;
  /** With its fraction, even between integers. */
  divide(dividend: string, divisor: string): string;
}

/** With those of the views that PostgreSQL does not have. */
export interface Dialect extends CoreDialect {
  dateOf(time: string): string;
  nextDate(date: string): string;
  addHours(time: string, hours: number): string;
  /** For a FROM clause: a row for each item of a list, under this name. */
  unnest(list: string, item: string): string;
}

const NUMBERS: Pick<Dialect, 'integer' | 'divide'> = {
  integer: 'INT64',
  divide: (dividend, divisor) => `${dividend} / ${divisor}`,
};

export const BIGQUERY: Dialect = {
  ...NUMBERS,
  dateOf: (time) => `DATE(${time})`,
  nextDate: (date) => `DATE_ADD(${date}, INTERVAL 1 DAY)`,
  addHours: (time, hours) =>
    `TIMESTAMP_${hours < 0 ? 'SUB' : 'ADD'}(${time}, INTERVAL ${Math.abs(hours)} HOUR)`,
  hourStart: (time) => `TIMESTAMP_TRUNC(${time}, HOUR)`,
  unixSeconds: (time) => `UNIX_SECONDS(${time})`,
  unnest: (list, item) => `UNNEST(${list}) AS ${item}`,
};

/** These need no macro and ignore the session's time zone, so a stored view means the same in any client. */
export const DUCKDB: Dialect = {
  ...NUMBERS,
  dateOf: (time) => `CAST(make_timestamp(epoch_us(${time})) AS DATE)`,
  nextDate: (date) => `(${date} + 1)`,
  addHours: (time, hours) => `make_timestamptz(epoch_us(${time}) + ${hours * 3_600_000_000})`,
  hourStart: (time) => `make_timestamptz(epoch_us(${time}) // 3600000000 * 3600000000)`,
  unixSeconds: (time) => `(epoch_us(${time}) // 1000000)`,
  unnest: (list, item) => `UNNEST(${list}) AS each_${item}(${item})`,
};

export const POSTGRESQL: CoreDialect = {
  hourStart: (time) => `(date_trunc('hour', ${time} AT TIME ZONE 'UTC') AT TIME ZONE 'UTC')`,
  unixSeconds: (time) => `CAST(floor(extract(epoch FROM ${time})) AS bigint)`,
  integer: 'bigint',
  divide: (dividend, divisor) => `CAST(${dividend} AS double precision) / ${divisor}`,
};
