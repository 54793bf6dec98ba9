/** Stops and kills a recording service, and compares its store with a replay of the recording. */
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { openDuckDb } from '../../src/clients/duckdb/database.js';
import { HOUR, MINUTE } from '../../src/common/time.js';
import { peekTime } from '../../src/feed/peek.js';
import { ownTables } from '../../src/store/duckdb/tables.js';
import { startService, trackside } from './cli.js';
import { serveRounds } from './feed-server.js';
import { until } from './processes.js';

const REACHING_BACK = [
  'headway_seconds',
  'stop_headway_seconds',
  'route_headway_seconds',
  'travel_seconds',
];
const NEAR = 5 * MINUTE;
/** These compare the service with what was usual in the hours before, to which a lost snapshot belongs. */
const JUDGEMENTS = ['service_events', 'route_windows', 'system_status'];

/** The changes that no kill explains. Without a kill, that is all of them. */
export const unexplained = (changes) =>
  changes.filter(({ table, distance }) =>
    JUDGEMENTS.includes(table) ? distance === Infinity : !(distance <= NEAR),
  );

/** The snapshots that may still be behind the watermark, and the first, which ends no minute. */
const HELD = 3;
/** A stop or a kill comes at any moment of a snapshot's way to the store. */
const LONGEST_WAY_MS = 300;

/**
 * @param snapshots A minute apart.
 * @param signals How each process but the last one ends.
 */
export async function runKillRound({ folder, snapshots, signals, random }) {
  const feeds = await serveRounds(snapshots.map((ace) => ({ ace })));
  // The hold is in wall time, of which a snapshot gets a moment here and not a minute.
  const args = ['run', '--monitor', ...feeds.args, '--interval', '20ms', '--hold', '0'];
  args.push('--record', 'recording', '--out', 'live.duckdb');
  const kills = [];
  const share = snapshots.length / (signals.length + 1);
  let next = 0;
  try {
    for (const [index, signal] of [...signals, undefined].entries()) {
      feeds.showUpTo(next);
      const service = await startService(args, { cwd: folder });
      const last = signal
        ? Math.floor((index + 0.5) * share) + random.between(0, Math.floor(share) - 1)
        : snapshots.length - 1;
      // As at a feed's own pace, each snapshot comes when the one before is stored.
      for (let count = 1; next < last + Number(!signal); count++) {
        await until(async () => hasStored(service, count), 'a snapshot');
        feeds.showUpTo(++next);
      }
      await delay(random.between(0, LONGEST_WAY_MS));
      const code = await service.stop(signal ?? 'SIGTERM');
      if (signal === 'SIGKILL') kills.push(peekTime(snapshots[next]));
      else if (code !== 0) throw new Error(`A stop failed:\n${service.stderr}`);
    }
  } finally {
    feeds.close();
  }

  for (const name of ['.duckdb', '.duckdb.state']) {
    cpSync(join(folder, `live${name}`), join(folder, `replayed${name}`), { recursive: true });
  }
  const replay = ['replay', 'recording', '--monitor', '--replace', '--out', 'replayed.duckdb'];
  const { code, stderr } = await trackside(replay, { cwd: folder });
  if (code !== 0) throw new Error(`The replay failed:\n${stderr}`);
  const { rows, changes } = await compare(folder);
  const distanceOf = ({ from, to }) =>
    Math.min(...kills.map((at) => Math.max(0, from - at, at - to)));
  return {
    kills,
    rows,
    changes: changes.map((each) => ({ ...each, distance: distanceOf(spanOf(each)) })),
  };
}

/** The monitor writes a status each minute, and so tells how far the runs have been followed. */
const hasStored = async (service, count) =>
  (await service.metric('trackside_messages_total')) >= count &&
  (await service.metric('trackside_rows_written_total', 'system_status')) >= count - HELD;

/** The feed time that a row speaks of, back to the earlier call that a headway is measured from. */
function spanOf({ live, replayed }) {
  const times = [live, replayed].filter(Boolean).flatMap((row) => {
    const own = Object.entries(row)
      .filter(
        ([name, value]) => value instanceof Date && !/^(ingest_time|service_date)$/.test(name),
      )
      .map(([, value]) => value / 1000);
    const back = Math.max(...REACHING_BACK.map((name) => Number(row[name] ?? 0)));
    const length = row.hour_start ? HOUR : row.window_start ? 5 * MINUTE : 0;
    return own.flatMap((time) => [time - back, time + length]);
  });
  return { from: Math.min(...times), to: Math.max(...times) };
}

/**
 * `changes` has each row that differs, in its live and its replayed form, either of which may be null.
 * It passes over `snapshots_seen`, which counts a lost snapshot for the next six hours.
 */
async function compare(folder) {
  const { connection, close } = await openDuckDb(join(folder, 'replayed.duckdb'));
  const ask = async (sql) => (await connection.runAndReadAll(sql)).getRowsJS();
  const [rows, changes] = [{}, []];
  try {
    await connection.run(`ATTACH '${join(folder, 'live.duckdb')}' AS live (READ_ONLY)`);
    for (const { name: table, copies } of await ownTables(connection)) {
      const columns = copies ? '* EXCLUDE (snapshots_seen)' : '*';
      rows[table] = Number(await ask(`SELECT count(*) FROM ${table}`));
      const pairs = await ask(
        `SELECT CASE WHEN a.row_id NOTNULL THEN a END, CASE WHEN b.row_id NOTNULL THEN b END
         FROM (SELECT ${columns} FROM live.${table}) a FULL JOIN (SELECT ${columns} FROM ${table}) b
         ON a.row_id = b.row_id WHERE a IS DISTINCT FROM b`,
      );
      for (const [live, replayed] of pairs) changes.push({ table, live, replayed });
    }
  } finally {
    close();
  }
  return { rows, changes };
}
