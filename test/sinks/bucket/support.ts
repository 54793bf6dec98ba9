import { once } from 'node:events';
import { mkdir, writeFile } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { listAll } from '../../../src/clients/buckets/bucket.js';
import { parquetFilesIn, readParquet, tablePath } from '../../../src/store/parquet/layout.js';
import { scratchFolder } from '../../support/scratch.js';
import { readRows } from '../duckdb/support.js';
import { byId } from '../samples.js';

export const keysIn = async (bucket, start = '') =>
  (await listAll(bucket, start)).objects.map(({ key }) => key);

/** Copies a table's objects to a folder, and resolves to its Parquet files. */
export async function download(bucket, table) {
  const folder = scratchFolder();
  for (const key of await keysIn(bucket, `${tablePath(table.name)}/`)) {
    await mkdir(dirname(join(folder, key)), { recursive: true });
    await writeFile(join(folder, key), await bucket.get(key));
  }
  return parquetFilesIn(folder);
}

/** Every copy of every row. */
export async function rowsIn(bucket, table) {
  const files = await download(bucket, table);
  return files.length === 0 ? [] : byId(await readRows(':memory:', table, readParquet(files)));
}

/** Stands before a server. Its `state` can be set to `down`, or to `deaf`, which loses the replies. */
export async function startProxy(endpoint) {
  const sockets = new Set();
  const proxy = { state: 'up' };
  const server = createServer((client) => {
    const upstream = connect(Number(new URL(endpoint).port), '127.0.0.1');
    const cut = () => [client, upstream].forEach((socket) => socket.destroy());
    for (const socket of [client, upstream]) sockets.add(socket.on('error', cut).on('close', cut));
    client.on('data', (bytes) => (proxy.state === 'down' ? cut() : upstream.write(bytes)));
    upstream.on('data', (bytes) => (proxy.state === 'up' ? client.write(bytes) : cut()));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return Object.assign(proxy, { endpoint: `http://127.0.0.1:${server.address().port}` });
}
