import { randomUUID } from 'node:crypto';
import { chownSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import pg from 'pg';
import { freePort, runProcess, startProcess, unprivileged } from './processes.js';
import { sharedServer } from './shared-servers.js';
import { tools } from './tools.js';

export const PASSWORD = 'p@ss/word';

/** One of the programs that are installed beside the server. */
export const postgresProgram = (name) => join(dirname(realpathSync(tools.postgres.path)), name);

/** Starts a new cluster that asks for a password, on loopback alone. */
export async function launchPostgres({ isDurable = false } = {}) {
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), 'trackside-postgres-'))];
  const [data, passwordFile] = [join(folder, 'data'), join(folder, 'password')];
  const options = { ...unprivileged(), cwd: folder };
  writeFileSync(passwordFile, PASSWORD);
  if (options.uid)
    for (const path of [folder, passwordFile]) chownSync(path, options.uid, options.gid);
  const initdb = postgresProgram('initdb');
  const account = ['-U', 'owner', '-A', 'scram-sha-256', '--pwfile', passwordFile];
  const settings = ['-E', 'UTF8', '--locale', 'C', '--no-sync'];
  const { code, stderr } = await runProcess(initdb, [data, ...account, ...settings], options);
  if (code !== 0) throw new Error(`initdb failed:\n${stderr}`);

  let server;
  async function start() {
    const listening = ['-h', '127.0.0.1', '-p', String(port), '-k', ''];
    // A killed server loses nothing by this, and recovers in a second, not in half a minute.
    const unsynced = isDurable ? [] : ['-F'];
    server = startProcess(tools.postgres.path, ['-D', data, ...listening, ...unsynced], options);
    await server.printed(/ready to accept connections/);
  }
  await start();

  return {
    port,
    start,
    /** No checkpoint, and recovery at the next start. */
    crash: () => server.stop('SIGQUIT'),
    async stop() {
      await server.stop('SIGQUIT');
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/**
 * A server on which to make databases of one's own.
 *
 * @param isPrivate For a test that crashes it, or uses what databases share: roles and `pg_locks`.
 */
export async function startPostgres({ isDurable = false, isPrivate = isDurable } = {}) {
  const server = await (isPrivate ? launchPostgres({ isDurable }) : sharedServer('postgres'));
  const urlOf = (database, user = 'owner') =>
    `postgres://${user}:${encodeURIComponent(PASSWORD)}@127.0.0.1:${server.port}/${database}`;
  return {
    ...server,
    async createDatabase() {
      const name = `test_${randomUUID().slice(0, 8)}`;
      await queryAt(urlOf('postgres'), `CREATE DATABASE ${name}`);
      const url = urlOf(name);
      return { url, urlAs: (user) => urlOf(name, user), query: (...sql) => queryAt(url, ...sql) };
    },
  };
}

const { INT8, NUMERIC } = pg.types.builtins;
const types = {
  getTypeParser: (type) => ([INT8, NUMERIC].includes(type) ? Number : pg.types.getTypeParser(type)),
};

export async function queryAt(connectionString, sql, values, zone = 'UTC') {
  const client = new pg.Client({ connectionString, types, options: `-c TimeZone=${zone}` });
  await client.connect();
  return (await client.query(sql, values).finally(() => client.end())).rows;
}
