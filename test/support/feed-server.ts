import { once } from 'node:events';
import { createServer } from 'node:http';
import { crc32 } from 'node:zlib';
import { createNotifier } from '../../src/common/async.js';

/** Serves each feed's latest snapshot on loopback, and 503 for a feed that has none. */
export async function startFeedServer() {
  const latest = new Map();
  const waiting = [];
  const server = createServer(({ url, headers }, response) => {
    const bytes = latest.get(url.slice(1));
    const etag = `"${bytes && crc32(bytes)}"`;
    if (headers['if-none-match'] === etag) response.writeHead(304).end();
    else response.writeHead(bytes ? 200 : 503, { etag }).end(bytes);
    for (const wait of [...waiting]) wait(bytes);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  return {
    /** The options that poll these feeds. */
    args: (...feeds) => feeds.flatMap((feed) => ['--feed', `${feed}=${url}/${feed}`]),
    set: ({ feed, bytes }) => void latest.set(feed, bytes),
    /** Resolves when the snapshot has been fetched. */
    serve: ({ feed, bytes }) =>
      new Promise((resolve) => {
        latest.set(feed, bytes);
        const wait = (sent) => sent === bytes && resolve(waiting.splice(waiting.indexOf(wait), 1));
        waiting.push(wait);
      }),
    close: () => server.close().closeAllConnections(),
  };
}

/**
 * `rounds` gives objects of each feed's bytes by its name. A round gives way to the next once every
 * feed of it has been fetched, as far as `showUpTo` allows.
 */
export async function serveRounds(rounds) {
  const server = await startFeedServer();
  const allowed = createNotifier();
  let [names, index, lastAllowed] = [[], 0, 0];
  void (async () => {
    for (const round of rounds) {
      names = Object.keys(round);
      await Promise.all(names.map((feed) => server.serve({ feed, bytes: round[feed] })));
      while (index >= lastAllowed) await allowed.next();
      index++;
    }
  })();
  return {
    args: server.args(...names),
    /** Takes the index of a round. */
    showUpTo(last) {
      lastAllowed = last;
      allowed.notify();
    },
    close: server.close,
  };
}
